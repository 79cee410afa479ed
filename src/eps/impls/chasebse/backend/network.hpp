// Collective operations on blocks, for ranks that form a grid.
#pragma once

#include "backend/backend.hpp"
#include "backend/team.hpp"

namespace chasebse {

// Rank r sits in row r / cols and column r % cols.
struct Grid {
  // The most nearly square grid with at least as many rows as columns.
  explicit Grid(const Team &team);
  int rows, cols, row, col;
};

// All blocks are without gaps. The public functions count what a rank sends if sums are done by the
// usual ring algorithms; a subclass does the sending.
class Network {
public:
  struct Message {
    int peer;
    Block block;
  };

  explicit Network(const Team &team) : team(team), grid(team) {}
  Network(const Network &) = delete;
  Network &operator=(const Network &) = delete;
  virtual ~Network() = default;

  void sum(const Block &X); // in place, over all ranks
  // Messages between two ranks are matched in order.
  void exchange(const std::vector<Message> &sends, const std::vector<Message> &receives);

  // These two may run beside the back end's work, which must leave their blocks alone until finish().
  using Ticket = Index;
  Ticket gatherColumn(const Block &mine, const Block &all); // the blocks of my grid column, side by side
  Ticket sumAlongRow(const Block &all, const Block &mine);  // my part of the sum over my grid row
  virtual void finish(Ticket) {}                            // and all before it
  virtual bool overlaps() const { return false; }           // whether they do

  virtual const char *name() const = 0;
  double bytesSent() const { return sent; }
  Index operations() const { return started; }                             // sums, gatherings and exchanges
  Index hostCollectives() const { return Team::collectives - hostBefore; } // since this network was made

  const Team team;
  const Grid grid;

private:
  virtual void allReduce(const Block &X) = 0;
  virtual void allGather(const Block &mine, const Block &all) = 0;
  virtual void reduceScatter(const Block &all, const Block &mine) = 0;
  virtual void sendReceive(const std::vector<Message> &sends, const std::vector<Message> &receives) = 0;

  double sent = 0;
  Index started = 0, hostBefore = Team::collectives;
};

// `direct` says that MPI can read the back end's memory; otherwise blocks pass through the host.
std::unique_ptr<Network> mpiNetwork(const Team &team, Backend &backend, bool direct);

// A back end with the network that serves it.
struct Machine {
  std::unique_ptr<Backend> backend;
  std::unique_ptr<Network> network;
};

} // namespace chasebse

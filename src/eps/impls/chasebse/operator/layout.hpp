// Who holds which rows, and how rows get from one layout to another.
#pragma once

#include "backend/network.hpp"

namespace chasebse {

using Layout = std::vector<Range>; // one for each rank

Layout layoutOf(const Indices &counts);
Layout evenLayout(Index rows, int ranks); // as PETSC_DECIDE

// Moves the rows of blocks, `reals` for each entry. All ranks add the same moves, then all run them in one exchange.
class RowMover {
public:
  RowMover(Backend &backend, Network &network, Index reals = scalarReals) :
      backend(backend), network(network), reals(reals)
  {}

  void add(const Block &X, const Layout &from, const Block &Y, const Layout &to);
  void run();

private:
  Block rowsOf(const Block &X, Range held, Range wanted) const;

  Backend &backend;
  Network &network;
  Index reals;
  std::vector<Network::Message> sends, receives;
  std::vector<Block> destinations;
};

// One block in another layout, without gaps; X itself where that is already so.
Block moved(Backend &backend, Network &network, const Block &X, const Layout &from, const Layout &to,
            Index reals = scalarReals);

} // namespace chasebse

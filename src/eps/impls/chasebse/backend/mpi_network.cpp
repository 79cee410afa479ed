#include "backend/network.hpp"

namespace chasebse {
namespace {

MPI_Datatype datatype(const Block &X) { return X.type == Type::Float ? MPI_FLOAT : MPI_DOUBLE; }
int countOf(const Block &X) { return narrow<int>(X.size(), "MPI"); }

class Subcommunicator {
public:
  Subcommunicator(const Team &team, int colour)
  {
    team.agree();
    checkMpi(MPI_Comm_split(team.comm, colour, team.rank, &comm));
  }
  Subcommunicator(const Subcommunicator &) = delete;
  Subcommunicator &operator=(const Subcommunicator &) = delete;
  ~Subcommunicator() { MPI_Comm_free(&comm); }

  MPI_Comm comm = MPI_COMM_NULL;
};

class MpiNetwork final : public Network {
public:
  MpiNetwork(const Team &team, Backend &backend, bool direct) :
      Network(team), backend(backend), direct(direct), world(team, 0), row(team, grid.row), column(team, grid.col)
  {}

  const char *name() const override
  {
    return !backend.traits.onDevice ? "MPI" : direct ? "GPU-aware MPI" : "MPI through the host";
  }

private:
  // The block itself, or room for it on the host.
  Block incoming(const Block &X) const
  {
    if (direct) return X;
    const std::shared_ptr<std::byte[]> room(new std::byte[X.size() * sizeOf(X.type)]);
    return {room.get(), X.rows, X.cols, X.ld, X.type, room};
  }

  Block outgoing(const Block &X) const
  {
    Block buffer = incoming(X);
    if (!direct) backend.download(X, buffer);
    return buffer;
  }

  void deliver(const Block &buffer, const Block &X) const
  {
    if (!direct) backend.upload(buffer, X);
  }

  void prepare() const
  {
    if (direct) backend.synchronise(); // MPI knows nothing of streams
    team.agree();
    Team::collectives++;
  }

  void allReduce(const Block &X) override
  {
    const Block buffer = outgoing(X);
    const int count = countOf(X);
    prepare();
    checkMpi(MPI_Allreduce(MPI_IN_PLACE, buffer.data, count, datatype(X), MPI_SUM, team.comm));
    deliver(buffer, X);
  }

  void allGather(const Block &mine, const Block &all) override
  {
    const Block from = outgoing(mine), to = incoming(all);
    const int count = countOf(all) / grid.rows;
    prepare();
    checkMpi(MPI_Allgather(from.data, count, datatype(all), to.data, count, datatype(all), column.comm));
    deliver(to, all);
  }

  void reduceScatter(const Block &all, const Block &mine) override
  {
    const Block from = outgoing(all), to = incoming(mine);
    const int count = countOf(all) / grid.cols;
    prepare();
#if defined(PETSC_HAVE_MPIUNI) // It lacks the other function, and on its one rank the two are the same.
    checkMpi(MPI_Allreduce(from.data, to.data, count, datatype(all), MPI_SUM, row.comm));
#else
    checkMpi(MPI_Reduce_scatter_block(from.data, to.data, count, datatype(all), MPI_SUM, row.comm));
#endif
    deliver(to, mine);
  }

  void sendReceive(const std::vector<Message> &sends, const std::vector<Message> &receives) override
  {
    std::vector<Message> buffers;
    std::vector<int> counts;
    buffers.reserve(receives.size() + sends.size());
    counts.reserve(buffers.capacity());
    for (const auto &[peer, block] : receives) buffers.push_back({peer, incoming(block)});
    for (const auto &[peer, block] : sends) buffers.push_back({peer, outgoing(block)});
    for (const Message &buffer : buffers) counts.push_back(countOf(buffer.block));
    std::vector<MPI_Request> requests(buffers.size());
    prepare();
    for (size_t i = 0; i < buffers.size(); i++) {
      const auto &[peer, block] = buffers[i];
      if (i < receives.size())
        checkMpi(MPI_Irecv(block.data, counts[i], datatype(block), peer, 0, world.comm, &requests[i]));
      else checkMpi(MPI_Isend(block.data, counts[i], datatype(block), peer, 0, world.comm, &requests[i]));
    }
    checkMpi(MPI_Waitall(int(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
    for (size_t i = 0; i < receives.size(); i++) deliver(buffers[i].block, receives[i].block);
  }

  Backend &backend;
  bool direct;
  Subcommunicator world, row, column; // the first keeps our messages apart from the application's
};

} // namespace

std::unique_ptr<Network> mpiNetwork(const Team &team, Backend &backend, bool direct)
{
  return std::make_unique<MpiNetwork>(team, backend, direct);
}

} // namespace chasebse

#include "backend/cuda/cuda_backend.hpp"
#include "common/finalize.hpp"

#include <nccl.h>

#include <list>

namespace chasebse {
namespace {

void checkNccl(ncclResult_t status)
{
  if (status != ncclSuccess) throw Error(PETSC_ERR_GPU, format("NCCL failed: %s", ncclGetErrorString(status)));
}

ncclDataType_t dataType(const Block &X) { return X.type == Type::Float ? ncclFloat32 : ncclFloat64; }

template <auto destroy> struct Destroy {
  template <class Handle> void operator()(Handle handle) const { (void)destroy(handle); }
};
using Communicator = std::unique_ptr<ncclComm, Destroy<ncclCommDestroy>>;
using Stream = std::unique_ptr<CUstream_st, Destroy<cudaStreamDestroy>>;
using Event = std::unique_ptr<CUevent_st, Destroy<cudaEventDestroy>>;

struct Communicators {
  Indices members; // their ranks in MPI_COMM_WORLD, and last the device
  Communicator world, row, column;
  bool failed = false;
};

// Never destroyed: at exit CUDA may be gone.
std::list<Communicators> &kept = *new std::list<Communicators>;

// Gatherings and sums along rows go to a stream of their own, beside the products. All operations are in the same order
// on every rank, and no two of them ever overlap.
class NcclNetwork final : public Network {
public:
  NcclNetwork(const Team &team, CudaBackend &backend, Communicators &comms) :
      Network(team), backlog(backend.backlog), comms(comms), main(backend.device.stream), ready(newEvent())
  {
    int least = 0, greatest = 0;
    cudaStream_t stream = nullptr;
    checkCuda(cudaDeviceGetStreamPriorityRange(&least, &greatest)); // or NCCL would wait for the product to end
    checkCuda(cudaStreamCreateWithPriority(&stream, cudaStreamNonBlocking, greatest));
    side.reset(stream);
    backlog.serve(team);
  }

  ~NcclNetwork() override
  {
    backlog.drop();
    for (cudaStream_t stream : {side.get(), main}) (void)cudaStreamSynchronize(stream);
  }

  const char *name() const override { return "NCCL"; }
  bool overlaps() const override { return true; }

  void finish(Ticket ticket) override
  {
    for (; !underWay.empty() && underWay.front().ticket <= ticket; underWay.pop_front()) {
      spare.push_back(std::move(underWay.front().done));
      backlog.add([this, done = spare.back().get()] { checkCuda(cudaStreamWaitEvent(main, done, 0)); });
    }
  }

private:
  struct Operation {
    Ticket ticket;
    Event done;
    Block from, to; // so that the pool does not hand them out again
  };

  static Event newEvent()
  {
    cudaEvent_t event = nullptr;
    checkCuda(cudaEventCreateWithFlags(&event, cudaEventDisableTiming));
    return Event(event);
  }

  void checked(ncclResult_t status)
  {
    comms.failed |= status != ncclSuccess;
    checkNccl(status);
  }

  template <class Call> void inTurn(Call call)
  {
    finish(operations());
    backlog.addCollective([this, call] { checked(call(main)); });
  }

  template <class Call> void beside(const Block &from, const Block &to, Call call)
  {
    if (spare.empty()) spare.push_back(newEvent());
    underWay.push_back({operations(), std::move(spare.back()), from, to});
    spare.pop_back();
    backlog.addCollective([this, call, done = underWay.back().done.get()] {
      checkCuda(cudaEventRecord(ready.get(), main));
      checkCuda(cudaStreamWaitEvent(side.get(), ready.get(), 0));
      checked(call(side.get()));
      checkCuda(cudaEventRecord(done, side.get()));
    });
  }

  // What the backlog may keep of a block.
  struct Buffer {
    Buffer(const Block &X) : data(X.data), count(X.size()), type(dataType(X)) { assertOnDevice(X); }
    void *data;
    size_t count;
    ncclDataType_t type;
  };

  void allReduce(const Block &X) override
  {
    inTurn([this, x = Buffer(X)](cudaStream_t stream) {
      return ncclAllReduce(x.data, x.data, x.count, x.type, ncclSum, comms.world.get(), stream);
    });
  }

  void allGather(const Block &mine, const Block &all) override
  {
    beside(mine, all, [this, from = Buffer(mine), to = Buffer(all)](cudaStream_t stream) {
      return ncclAllGather(from.data, to.data, from.count, from.type, comms.column.get(), stream);
    });
  }

  void reduceScatter(const Block &all, const Block &mine) override
  {
    beside(all, mine, [this, from = Buffer(all), to = Buffer(mine)](cudaStream_t stream) {
      return ncclReduceScatter(from.data, to.data, to.count, to.type, ncclSum, comms.row.get(), stream);
    });
  }

  void sendReceive(const std::vector<Message> &sends, const std::vector<Message> &receives) override
  {
    std::vector<std::pair<int, Buffer>> out, in;
    out.reserve(sends.size());
    in.reserve(receives.size());
    for (const auto &[peer, X] : sends) out.emplace_back(peer, X);
    for (const auto &[peer, X] : receives) in.emplace_back(peer, X);
    inTurn([out, in, world = comms.world.get()](cudaStream_t stream) {
      ncclResult_t status = ncclGroupStart();
      if (status != ncclSuccess) return status;
      for (const auto &[peer, x] : out)
        if (status == ncclSuccess) status = ncclSend(x.data, x.count, x.type, peer, world, stream);
      for (const auto &[peer, x] : in)
        if (status == ncclSuccess) status = ncclRecv(x.data, x.count, x.type, peer, world, stream);
      const ncclResult_t end = ncclGroupEnd(); // whatever has happened
      return status != ncclSuccess ? status : end;
    });
  }

  Backlog &backlog;
  Communicators &comms;
  cudaStream_t main;
  Stream side;
  Event ready;
  std::deque<Operation> underWay;
  std::vector<Event> spare;
};

Indices membersOf(const Team &team)
{
  int rank = 0, ordinal = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  checkCuda(cudaGetDevice(&ordinal));
  Indices members = team.collect(rank);
  members.push_back(ordinal);
  return members;
}

// Null on all ranks if it fails on one.
Communicators *start(const Team &team, const Indices &members)
{
  ncclUniqueId id{};
  ncclComm_t world = nullptr;
  if (!team.all(team.rank > 0 || ncclGetUniqueId(&id) == ncclSuccess)) return nullptr;
  checkMpi(MPI_Bcast(&id, sizeof id, MPI_BYTE, 0, team.comm));
  const bool started = ncclCommInitRank(&world, team.size, id, team.rank) == ncclSuccess;
  if (!team.all(started)) {
    if (started) (void)ncclCommAbort(world);
    return nullptr;
  }

  Communicators comms{members, Communicator(world), nullptr, nullptr};
  const auto split = [&](int colour) {
    ncclComm_t part = nullptr;
    team.agree();
    checkNccl(ncclCommSplit(world, colour, team.rank, &part, nullptr));
    return Communicator(part);
  };
  comms.row = split(Grid(team).row);
  comms.column = split(Grid(team).col);
  atFinalize<destroyNcclCommunicators>();
  team.agree(); // all keep them, or none
  return &kept.emplace_back(std::move(comms));
}

} // namespace

std::unique_ptr<Network> ncclNetwork(const Team &team, CudaBackend &backend)
{
  const Indices members = membersOf(team);
  Communicators *comms = nullptr;
  for (Communicators &earlier : kept)
    if (earlier.members == members) comms = &earlier;
  if (!team.all(comms && !comms->failed)) comms = start(team, members);
  return comms ? std::make_unique<NcclNetwork>(team, backend, *comms) : nullptr;
}

void destroyNcclCommunicators() { kept.clear(); }

} // namespace chasebse

#include "backend/cuda/cuda_backend.hpp"

#include <nccl.h>

namespace chasebse {
namespace {

void checkNccl(ncclResult_t status)
{
  if (status != ncclSuccess) throw Error(PETSC_ERR_GPU, format("NCCL failed: %s", ncclGetErrorString(status)));
}

ncclDataType_t dataType(const Block &X) { return X.type == Type::Float ? ncclFloat32 : ncclFloat64; }

struct Destroy {
  void operator()(ncclComm_t comm) const { (void)ncclCommDestroy(comm); }
};
using Communicator = std::unique_ptr<ncclComm, Destroy>;

// All operations go to the back end's stream, in the same order on every rank, so no two ever overlap.
class NcclNetwork final : public Network {
public:
  NcclNetwork(const Team &team, CudaBackend &backend, Communicator all) :
      Network(team), stream(backend.device.stream), world(std::move(all)), row(split(grid.row)), column(split(grid.col))
  {}

  ~NcclNetwork() override { (void)cudaStreamSynchronize(stream); }

  const char *name() const override { return "NCCL"; }

private:
  Communicator split(int colour) const
  {
    ncclComm_t comm = nullptr;
    team.agree();
    checkNccl(ncclCommSplit(world.get(), colour, team.rank, &comm, nullptr));
    return Communicator(comm);
  }

  void allReduce(const Block &X) override
  {
    team.agree();
    checkNccl(ncclAllReduce(X.data, X.data, X.size(), dataType(X), ncclSum, world.get(), stream));
  }

  void allGather(const Block &mine, const Block &all) override
  {
    team.agree();
    checkNccl(ncclAllGather(mine.data, all.data, mine.size(), dataType(mine), column.get(), stream));
  }

  void reduceScatter(const Block &all, const Block &mine) override
  {
    team.agree();
    checkNccl(ncclReduceScatter(all.data, mine.data, mine.size(), dataType(mine), ncclSum, row.get(), stream));
  }

  void sendReceive(const std::vector<Message> &sends, const std::vector<Message> &receives) override
  {
    team.agree();
    checkNccl(ncclGroupStart());
    ncclResult_t status = ncclSuccess; // the group must be closed whatever happens
    for (const auto &[peer, X] : sends)
      if (status == ncclSuccess) status = ncclSend(X.data, X.size(), dataType(X), peer, world.get(), stream);
    for (const auto &[peer, X] : receives)
      if (status == ncclSuccess) status = ncclRecv(X.data, X.size(), dataType(X), peer, world.get(), stream);
    const ncclResult_t end = ncclGroupEnd();
    checkNccl(status);
    checkNccl(end);
  }

  cudaStream_t stream;
  Communicator world, row, column;
};

} // namespace

std::unique_ptr<Network> ncclNetwork(const Team &team, CudaBackend &backend)
{
  ncclUniqueId id{};
  ncclComm_t comm = nullptr;
  if (!team.all(team.rank > 0 || ncclGetUniqueId(&id) == ncclSuccess)) return nullptr;
  checkMpi(MPI_Bcast(&id, sizeof id, MPI_BYTE, 0, team.comm));
  const bool started = ncclCommInitRank(&comm, team.size, id, team.rank) == ncclSuccess;
  if (team.all(started)) return std::make_unique<NcclNetwork>(team, backend, Communicator(comm));
  if (started) (void)ncclCommAbort(comm);
  return nullptr;
}

} // namespace chasebse

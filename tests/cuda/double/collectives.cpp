// NCCL on top of MPI, and, through MPI's profiling interface, an MPI that is GPU-aware or not.
#include "cuda/double/double.hpp"

#include <mpi.h>
#include <nccl.h>

#include <array>
#include <cstring>
#include <optional>
#include <string>
#include <vector>

using namespace cuda_double;

struct ncclComm {
  MPI_Comm comm;
  int size;
};

namespace {

struct Transfer {
  bool send;
  void *data;
  size_t count;
  ncclDataType_t type;
  int peer;
  ncclComm_t comm;
};
std::optional<std::vector<Transfer>> group;

MPI_Datatype datatype(ncclDataType_t type) { return type == ncclFloat32 ? MPI_FLOAT : MPI_DOUBLE; }

size_t bytesIn(size_t count, ncclDataType_t type) { return count * (type == ncclFloat32 ? 4 : 8); }

void requireBuffer(const char *call, const void *data, size_t count, ncclDataType_t type)
{
  require(type == ncclFloat32 || type == ncclFloat64, call, "unknown to the double");
  requireDevice(call, data, bytesIn(count, type), bytesIn(1, type));
}

void requireMatch(const char *call, size_t count, ncclDataType_t type, ncclComm_t comm)
{
  const auto kind = long(std::hash<std::string>()(call) >> 8U);
  std::array<long, 6> extremes{kind, -kind, long(count), -long(count), type, -long(type)};
  const std::array<long, 6> mine = extremes;
  PMPI_Allreduce(MPI_IN_PLACE, extremes.data(), 6, MPI_LONG, MPI_MAX, comm->comm);
  require(extremes == mine, call, "the ranks do not make the same call");
  counts.ncclCalls++;
}

ncclResult_t wrap(MPI_Comm comm, ncclComm_t *result)
{
  *result = new ncclComm{comm, 0};
  MPI_Comm_size(comm, &(*result)->size);
  return ncclSuccess;
}

ncclResult_t queue(const char *call, const Transfer &transfer, cudaStream_t on)
{
  require(group.has_value(), call, "outside a group it could deadlock");
  require(on == stream() && 0 <= transfer.peer && transfer.peer < transfer.comm->size, call, "bad stream or peer");
  requireBuffer(call, transfer.data, transfer.count, transfer.type);
  group->push_back(transfer);
  return ncclSuccess;
}

// Device memory stays open from a nonblocking call until the wait.
std::optional<Running> lentToMpi;

void checkMpiBuffer(const char *call, const void *data)
{
  if (!onDevice(data)) return;
  require(settings.gpuAwareMpi, call, "this MPI cannot read device memory");
  require(idle(), call, "the stream was not synchronised");
  if (!lentToMpi) lentToMpi.emplace();
}

int closing(int status)
{
  counts.hostCollectives++;
  lentToMpi.reset();
  return status;
}

} // namespace

const char *ncclGetErrorString(ncclResult_t) { return "an error of the double"; }

// The identifier is the world rank that made it.
ncclResult_t ncclGetUniqueId(ncclUniqueId *uniqueId)
{
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::memset(uniqueId->internal, rank + 1, sizeof uniqueId->internal);
  return ncclSuccess;
}

// The double serves all ranks of the world, or each group of them that holds one identifier.
ncclResult_t ncclCommInitRank(ncclComm_t *comm, int nranks, ncclUniqueId commId, int rank)
{
  MPI_Comm ours = MPI_COMM_NULL;
  require(commId.internal[NCCL_UNIQUE_ID_BYTES - 1] > 0, "ncclCommInitRank", "the identifier was not sent round");
  require(!settings.sharedDevice, "ncclCommInitRank", "two ranks share a device");
  MPI_Comm_split(MPI_COMM_WORLD, commId.internal[0], rank, &ours);
  counts.ncclStarts++;
  wrap(ours, comm);
  require((*comm)->size == nranks, "ncclCommInitRank", "the number of ranks is wrong");
  if (settings.ncclStarts) return ncclSuccess;
  ncclCommAbort(*comm);
  return ncclSystemError;
}

ncclResult_t ncclCommSplit(ncclComm_t comm, int color, int key, ncclComm_t *newcomm, ncclConfig_t *)
{
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(comm->comm, color, key, &part);
  return wrap(part, newcomm);
}

ncclResult_t ncclCommAbort(ncclComm_t comm)
{
  MPI_Comm_free(&comm->comm);
  delete comm;
  return ncclSuccess;
}

ncclResult_t ncclCommDestroy(ncclComm_t comm)
{
  require(idle(), "ncclCommDestroy", "work may be in flight");
  return ncclCommAbort(comm);
}

ncclResult_t ncclAllReduce(const void *sendbuff, void *recvbuff, size_t count, ncclDataType_t type, ncclRedOp_t op,
                           ncclComm_t comm, cudaStream_t stream)
{
  require(op == ncclSum && sendbuff == recvbuff, "ncclAllReduce", "unknown to the double");
  requireBuffer("ncclAllReduce", recvbuff, count, type);
  requireMatch("ncclAllReduce", count, type, comm);
  const Running running;
  PMPI_Allreduce(MPI_IN_PLACE, recvbuff, int(count), datatype(type), MPI_SUM, comm->comm);
  ranOn(stream, nullptr, 0, recvbuff, bytesIn(count, type));
  return ncclSuccess;
}

ncclResult_t ncclAllGather(const void *sendbuff, void *recvbuff, size_t sendcount, ncclDataType_t type, ncclComm_t comm,
                           cudaStream_t stream)
{
  requireBuffer("ncclAllGather", sendbuff, sendcount, type);
  requireBuffer("ncclAllGather", recvbuff, sendcount * comm->size, type);
  requireMatch("ncclAllGather", sendcount, type, comm);
  const Running running;
  PMPI_Allgather(sendbuff, int(sendcount), datatype(type), recvbuff, int(sendcount), datatype(type), comm->comm);
  ranOn(stream, sendbuff, bytesIn(sendcount, type), recvbuff, bytesIn(sendcount * comm->size, type));
  return ncclSuccess;
}

ncclResult_t ncclReduceScatter(const void *sendbuff, void *recvbuff, size_t recvcount, ncclDataType_t type,
                               ncclRedOp_t op, ncclComm_t comm, cudaStream_t stream)
{
  require(op == ncclSum, "ncclReduceScatter", "unknown to the double");
  requireBuffer("ncclReduceScatter", sendbuff, recvcount * comm->size, type);
  requireBuffer("ncclReduceScatter", recvbuff, recvcount, type);
  requireMatch("ncclReduceScatter", recvcount, type, comm);
  const Running running;
  PMPI_Reduce_scatter_block(sendbuff, recvbuff, int(recvcount), datatype(type), MPI_SUM, comm->comm);
  ranOn(stream, sendbuff, bytesIn(recvcount * comm->size, type), recvbuff, bytesIn(recvcount, type));
  return ncclSuccess;
}

ncclResult_t ncclGroupStart()
{
  require(!group, "ncclGroupStart", "a group is still open");
  group.emplace();
  return ncclSuccess;
}

ncclResult_t ncclSend(const void *sendbuff, size_t count, ncclDataType_t type, int peer, ncclComm_t comm,
                      cudaStream_t stream)
{
  return queue("ncclSend", {true, const_cast<void *>(sendbuff), count, type, peer, comm}, stream);
}

ncclResult_t ncclRecv(void *recvbuff, size_t count, ncclDataType_t type, int peer, ncclComm_t comm, cudaStream_t stream)
{
  return queue("ncclRecv", {false, recvbuff, count, type, peer, comm}, stream);
}

ncclResult_t ncclGroupEnd()
{
  require(group.has_value(), "ncclGroupEnd", "no group is open");
  const Running running;
  ranOn(stream(), nullptr, 0, nullptr, 0);
  std::vector<MPI_Request> requests(group->size());
  std::vector<MPI_Status> statuses(group->size());
  for (size_t i = 0; i < requests.size(); i++) {
    const Transfer &t = (*group)[i];
    if (t.send) PMPI_Isend(t.data, int(t.count), datatype(t.type), t.peer, 0, t.comm->comm, &requests[i]);
    else PMPI_Irecv(t.data, int(t.count), datatype(t.type), t.peer, 0, t.comm->comm, &requests[i]);
  }
  PMPI_Waitall(int(requests.size()), requests.data(), statuses.data());
  for (size_t i = 0; i < requests.size(); i++) {
    const Transfer &t = (*group)[i];
    int received = 0;
    if (!t.send) MPI_Get_count(&statuses[i], datatype(t.type), &received);
    require(t.send || size_t(received) == t.count, "ncclRecv", "the send has another length");
  }
  group.reset();
  return ncclSuccess;
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm)
{
  checkMpiBuffer("MPI_Allreduce", recvbuf);
  return closing(PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm));
}

int MPI_Allgather(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf, int recvcount,
                  MPI_Datatype recvtype, MPI_Comm comm)
{
  checkMpiBuffer("MPI_Allgather", recvbuf);
  return closing(PMPI_Allgather(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, comm));
}

int MPI_Reduce_scatter_block(const void *sendbuf, void *recvbuf, int recvcount, MPI_Datatype datatype, MPI_Op op,
                             MPI_Comm comm)
{
  checkMpiBuffer("MPI_Reduce_scatter_block", recvbuf);
  return closing(PMPI_Reduce_scatter_block(sendbuf, recvbuf, recvcount, datatype, op, comm));
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm, MPI_Request *request)
{
  checkMpiBuffer("MPI_Isend", buf);
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Irecv(void *buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm, MPI_Request *request)
{
  checkMpiBuffer("MPI_Irecv", buf);
  return PMPI_Irecv(buf, count, datatype, source, tag, comm, request);
}

int MPI_Waitall(int count, MPI_Request array_of_requests[], MPI_Status *array_of_statuses)
{
  return closing(PMPI_Waitall(count, array_of_requests, array_of_statuses));
}

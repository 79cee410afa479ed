// Device memory and transfers, and the choice of the network.
#include "backend/cuda/cuda.hpp"
#include "backend/cuda/cuda_backend.hpp"

#include <array>
#include <cstring>
#include <set>

namespace chasebse {
namespace {

constexpr Index leastSlabBytes = Index(2) << 20U; // a page of the device
constexpr Index stagingBytes = Index(4) << 20U;   // the weights of some fifty kernels on 5,000 states

// Tensor cores want every column to start at a multiple of 16 bytes, and work on 16 columns at a time.
constexpr Backend::Traits cudaTraits{"CUDA", true, 2048, 16384, 16, 0.1};

// A number for the device of each rank.
Indices devicesOf(const Team &team)
{
  std::array<char, MPI_MAX_PROCESSOR_NAME + 1> node{};
  std::array<char, 32> slot{};
  int ordinal = 0, nameLength = 0;
  checkMpi(MPI_Get_processor_name(node.data(), &nameLength));
  checkCuda(cudaGetDevice(&ordinal));
  checkCuda(cudaDeviceGetPCIBusId(slot.data(), int(slot.size()), ordinal));
  return team.collect(Index(std::hash<std::string>()(std::string(node.data()) + slot.data())));
}

// NCCL refuses two ranks on one device.
[[maybe_unused]] bool devicesAreDistinct(const Team &team)
{
  const Indices all = devicesOf(team);
  return std::set<Index>(all.begin(), all.end()).size() == all.size();
}

} // namespace

Machine cudaMachine(const Team &team)
{
  auto backend = std::make_unique<CudaBackend>(petscDevice());
  std::unique_ptr<Network> network;
#if defined(CHASEBSE_HAVE_NCCL)
  if (team.size > 1 && devicesAreDistinct(team)) network = ncclNetwork(team, *backend);
#endif
  if (!network) network = mpiNetwork(team, *backend, backend->device.gpuAwareMpi);
  return {std::move(backend), std::move(network)};
}

bool cudaHasRoom(Index bytes)
{
  CudaBackend backend(petscDevice());
  return backend.hasRoom(bytes);
}

CudaBackend::CudaBackend(const Device &device) : Backend(cudaTraits), device(device) {}

// These calls fail only after an error that some other call reports.
CudaBackend::~CudaBackend()
{
  (void)cudaStreamSynchronize(device.stream);
  for (void *slab : pool.removeIdle()) (void)cudaFree(slab);
  if (staging) (void)cudaFreeHost(staging);
}

double CudaBackend::freeBytes(const Team &team) const
{
  size_t free = 0, total = 0;
  checkCuda(cudaMemGetInfo(&free, &total));
  const Indices all = devicesOf(team);
  return double(free) / double(std::count(all.begin(), all.end(), all[team.rank]));
}

bool CudaBackend::addSlab(Index bytes)
{
  void *slab = nullptr;
  tally.allocations++;
  const cudaError_t status = cudaMalloc(&slab, bytes);
  if (status == cudaErrorMemoryAllocation) {
    (void)cudaGetLastError(); // or the next kernel launch would report it
    return false;
  }
  checkCuda(status);
  pool.add(slab, bytes);
  return true;
}

// Half of what is free stays so, for the application, for the libraries, and for blocks that were not foreseen.
void CudaBackend::reserve(Index bytes)
{
  size_t free = 0, total = 0;
  freeIdle();
  checkCuda(cudaMemGetInfo(&free, &total));
  bytes = Pool::rounded(std::min(peakBytes() - heldBytes() + bytes, Index(free / 2)));
  if (bytes > 0 && double(bytes) <= unspentBytes()) addSlab(bytes);
}

void *CudaBackend::acquire(Index bytes)
{
  if (void *memory = pool.take(bytes)) {
    if (device.debugging)
      backlog.add([=, stream = device.stream] { checkCuda(cudaMemsetAsync(memory, 0xff, bytes, stream)); });
    return memory;
  }
  bytes = Pool::rounded(bytes);
  if (pool.idleBytes() > peakBytes() / 2 || double(pool.idleBytes() + bytes) > unspentBytes()) freeIdle();
  if (!addSlab(std::max(bytes, leastSlabBytes))) {
    freeIdle();
    if (!addSlab(bytes)) return nullptr;
  }
  return pool.take(bytes);
}

void CudaBackend::release(void *memory) noexcept { pool.give(memory); }

// cudaFree() waits for the work in flight, but knows nothing of the backlog.
void CudaBackend::freeIdle()
{
  backlog.clear();
  for (void *slab : pool.removeIdle()) {
    tally.synchronisations++;
    (void)cudaFree(slab);
  }
}

void CudaBackend::synchronise()
{
  backlog.clear();
  tally.synchronisations++;
  checkCuda(cudaStreamSynchronize(device.stream));
  staged = 0;
}

void CudaBackend::transfer(const Block &X, const Block &Y, cudaMemcpyKind kind)
{
  const Index each = sizeOf(X.type), width = each * X.rows, cols = X.cols;
  backlog.add([=, from = X.data, to = Y.data, fromPitch = each * X.ld, toPitch = each * Y.ld, stream = device.stream] {
    if (cols == 1 || (fromPitch == width && toPitch == width))
      checkCuda(cudaMemcpyAsync(to, from, width * cols, kind, stream));
    else checkCuda(cudaMemcpy2DAsync(to, toPitch, from, fromPitch, width, cols, kind, stream));
  });
  [[maybe_unused]] const auto bytes = double(width * cols);
  check(kind == cudaMemcpyHostToDevice ? PetscLogCpuToGpu(bytes) : PetscLogGpuToCpu(bytes));
}

void CudaBackend::upload(const Block &host, const Block &Y)
{
  if (host.empty()) return;
  assertOnDevice(Y);
  const Index each = sizeOf(host.type), width = each * host.rows, bytes = width * host.cols;
  if (bytes > stagingBytes) {
    backlog.clear();
    transfer(host, Y, cudaMemcpyHostToDevice);
    return synchronise();
  }
  if (!staging) checkCuda(cudaMallocHost(reinterpret_cast<void **>(&staging), stagingBytes));
  if (staged + bytes > stagingBytes) synchronise();
  std::byte *copy = staging + std::exchange(staged, staged + bytes);
  for (Index j = 0; j < host.cols; j++) std::memcpy(copy + j * width, host.columns(j, 1).data, width);
  transfer({copy, host.rows, host.cols, host.rows, host.type, nullptr}, Y, cudaMemcpyHostToDevice);
}

void CudaBackend::download(const Block &X, const Block &host)
{
  backlog.clear();
  if (X.empty()) return;
  assertOnDevice(X);
  transfer(X, host, cudaMemcpyDeviceToHost);
  synchronise();
}

} // namespace chasebse

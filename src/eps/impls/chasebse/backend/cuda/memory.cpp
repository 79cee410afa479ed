// Device memory and transfers, and the choice of the network.
#include "backend/cuda/cuda.hpp"
#include "backend/cuda/cuda_backend.hpp"

#include <array>
#include <set>

namespace chasebse {
namespace {

// NCCL refuses two ranks on one device.
[[maybe_unused]] bool devicesAreDistinct(const Team &team)
{
  std::array<char, MPI_MAX_PROCESSOR_NAME + 1> node{};
  std::array<char, 32> slot{};
  int ordinal = 0, nameLength = 0;
  checkMpi(MPI_Get_processor_name(node.data(), &nameLength));
  checkCuda(cudaGetDevice(&ordinal));
  checkCuda(cudaDeviceGetPCIBusId(slot.data(), int(slot.size()), ordinal));
  const Indices all = team.collect(Index(std::hash<std::string>()(std::string(node.data()) + slot.data())));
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

CudaBackend::CudaBackend(const Device &device) : Backend({"CUDA", true, 2048, 16384}), device(device) {}

CudaBackend::~CudaBackend() { freeIdle(); }

void *CudaBackend::acquire(Index bytes)
{
  if (const auto fit = idle.lower_bound(bytes); fit != idle.end() && fit->first <= bytes + bytes / 2 + 4096) {
    idleBytes -= fit->first;
    return idle.extract(fit).mapped();
  }
  if (idleBytes > peakBytes() / 2) freeIdle();
  for (;; freeIdle()) {
    void *memory = nullptr;
    const cudaError_t status = cudaMalloc(&memory, bytes);
    if (status != cudaErrorMemoryAllocation) {
      checkCuda(status);
      capacities[memory] = bytes;
      return memory;
    }
    (void)cudaGetLastError(); // or the next kernel launch would report it
    if (idle.empty()) return nullptr;
  }
}

void CudaBackend::release(void *memory) noexcept { idleBytes += idle.emplace(capacities[memory], memory)->first; }

// cudaFree() waits for the work in flight. It fails only after an error that some other call reports.
void CudaBackend::freeIdle() noexcept
{
  for (const auto &[bytes, memory] : idle) {
    (void)cudaFree(memory);
    capacities.erase(memory);
  }
  idle.clear();
  idleBytes = 0;
}

void CudaBackend::transfer(const Block &X, const Block &Y, cudaMemcpyKind kind)
{
  if (X.empty()) return;
  const Index each = sizeOf(X.type), bytes = each * X.size();
  if (X.cols == 1 || (X.ld == X.rows && Y.ld == Y.rows))
    checkCuda(cudaMemcpyAsync(Y.data, X.data, bytes, kind, device.stream));
  else
    checkCuda(cudaMemcpy2DAsync(Y.data, each * Y.ld, X.data, each * X.ld, each * X.rows, X.cols, kind, device.stream));
  synchronise();
  check(kind == cudaMemcpyHostToDevice ? PetscLogCpuToGpu(double(bytes)) : PetscLogGpuToCpu(double(bytes)));
}

void CudaBackend::upload(const Block &host, const Block &Y) { transfer(host, Y, cudaMemcpyHostToDevice); }

void CudaBackend::download(const Block &X, const Block &host) { transfer(X, host, cudaMemcpyDeviceToHost); }

} // namespace chasebse

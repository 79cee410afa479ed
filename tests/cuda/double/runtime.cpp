// The CUDA runtime.
#include "cuda/double/double.hpp"

#include <mpi.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <vector>

namespace cuda_double {

Settings settings;
Counts counts;

namespace {

constexpr size_t arenaBytes = size_t(1) << 30U, granule = 256;

// With huge pages, opening and closing it takes microseconds.
char *const arena = [] {
  constexpr size_t hugePage = size_t(2) << 20U;
  auto *start = static_cast<char *>(
      mmap(nullptr, arenaBytes + hugePage, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  start += hugePage - reinterpret_cast<std::uintptr_t>(start) % hugePage;
  madvise(start, arenaBytes, MADV_HUGEPAGE);
  return start;
}();
std::map<const char *, size_t> allocations;
size_t allocated = 0;
int depth = 0;
bool busy = false;
cudaError_t lastError = cudaSuccess;

struct Arrival {
  void *to;
  std::vector<char> bytes;
};
std::vector<Arrival> underWay;

void synchronise()
{
  for (const Arrival &arrival : underWay) std::memcpy(arrival.to, arrival.bytes.data(), arrival.bytes.size());
  underWay.clear();
  busy = false;
}

} // namespace

cudaStream_t stream() { return reinterpret_cast<cudaStream_t>(&busy); }

void refuse(const char *call, const char *cause)
{
  std::fprintf(stderr, "CUDA double: %s: %s\n", call, cause);
  std::abort();
}

bool onDevice(const void *pointer) { return arena <= pointer && pointer < arena + arenaBytes; }

bool idle() { return !busy; }

void requireDevice(const char *call, const void *pointer, size_t bytes, size_t alignment)
{
  if (bytes == 0) return;
  const char *start = static_cast<const char *>(pointer);
  require(onDevice(pointer), call, "a host pointer stands for a device one");
  require(reinterpret_cast<std::uintptr_t>(pointer) % alignment == 0, call, "a pointer is misaligned");
  const auto next = allocations.upper_bound(start);
  require(next != allocations.begin() && start + bytes <= std::prev(next)->first + std::prev(next)->second, call,
          "an array runs out of its allocation");
}

Running::Running()
{
  if (depth++ == 0) mprotect(arena, arenaBytes, PROT_READ | PROT_WRITE);
}

Running::Running(cudaStream_t on) : Running()
{
  require(on == stream(), "launch", "the stream is not PETSc's");
  busy = true;
}

Running::~Running()
{
  if (--depth == 0) mprotect(arena, arenaBytes, PROT_NONE);
}

} // namespace cuda_double

using namespace cuda_double;

cudaError_t cudaMalloc(void **devPtr, size_t size)
{
  if (allocated + size > settings.capacity) return lastError = cudaErrorMemoryAllocation;
  const char *start = arena;
  for (const auto &[other, bytes] : allocations) {
    if (start + size + granule <= other) break;
    start = other + (bytes / granule + 2) * granule;
  }
  *devPtr = const_cast<char *>(start);
  allocations[start] = size;
  allocated += size;
  counts.allocations++;
  const Running running;
  std::memset(*devPtr, 0xff, size);
  return cudaSuccess;
}

cudaError_t cudaFree(void *devPtr)
{
  const auto allocation = allocations.find(static_cast<char *>(devPtr));
  require(allocation != allocations.end(), "cudaFree", "the pointer is not that of a live allocation");
  synchronise();
  allocated -= allocation->second;
  counts.allocations--;
  allocations.erase(allocation);
  return cudaSuccess;
}

cudaError_t cudaMemcpy2DAsync(void *dst, size_t dpitch, const void *src, size_t spitch, size_t width, size_t height,
                              cudaMemcpyKind kind, cudaStream_t stream)
{
  const bool down = kind == cudaMemcpyDeviceToHost;
  require(down || kind == cudaMemcpyHostToDevice, "cudaMemcpy", "the double knows copies to and from the host only");
  require(width <= dpitch && width <= spitch, "cudaMemcpy", "a pitch is less than the width");
  require(!onDevice(down ? dst : src), "cudaMemcpy", "a device pointer stands for a host one");
  requireDevice("cudaMemcpy", down ? src : dst, (height - 1) * (down ? spitch : dpitch) + width, 1);

  const Running running(stream);
  for (size_t line = 0; line < height; line++) {
    char *to = static_cast<char *>(dst) + line * dpitch;
    const char *from = static_cast<const char *>(src) + line * spitch;
    if (down) underWay.push_back({to, {from, from + width}});
    if (down) std::memset(to, 0xff, width);
    else std::memcpy(to, from, width);
  }
  (down ? counts.toHost : counts.toDevice) += width * height;
  counts.largestTransfer = std::max(counts.largestTransfer, width * height);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, cudaMemcpyKind kind, cudaStream_t stream)
{
  return cudaMemcpy2DAsync(dst, count, src, count, count, 1, kind, stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
  require(stream == cuda_double::stream(), "cudaStreamSynchronize", "the stream is not PETSc's");
  synchronise();
  return cudaSuccess;
}

cudaError_t cudaGetLastError()
{
  const cudaError_t error = lastError;
  lastError = cudaSuccess;
  return error;
}

const char *cudaGetErrorString(cudaError_t) { return "an error of the double"; }

cudaError_t cudaGetDevice(int *device)
{
  *device = 0;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attr, int device)
{
  require(attr == cudaDevAttrComputeCapabilityMajor && device == 0, "cudaDeviceGetAttribute", "unknown to the double");
  *value = settings.generation;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetPCIBusId(char *pciBusId, int len, int)
{
  int rank = 0;
  require(len >= 13, "cudaDeviceGetPCIBusId", "the buffer is too short");
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::snprintf(pciBusId, len, "0000:%02x:00.0", settings.sharedDevice ? 0 : rank);
  return cudaSuccess;
}

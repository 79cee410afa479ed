// The CUDA runtime.
#include "cuda/double/double.hpp"

#include <mpi.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <vector>

namespace cuda_double {

Settings settings;
Counts counts;

namespace {

constexpr size_t arenaBytes = size_t(1) << 30U, granule = 256;
constexpr size_t poisonedBytes = size_t(16) << 20U; // larger allocations only ask whether there is room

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

cudaStream_t petscStream = reinterpret_cast<cudaStream_t>(&busy);
std::map<const char *, size_t> pinned;

struct Bytes {
  Bytes(const void *from, size_t count, const void *place) :
      place(const_cast<void *>(place)), copy(static_cast<const char *>(from), static_cast<const char *>(from) + count)
  {}
  void deliver() const { std::copy(copy.begin(), copy.end(), static_cast<char *>(place)); }
  bool unchanged() const { return std::equal(copy.begin(), copy.end(), static_cast<char *>(place)); }

  void *place;
  std::vector<char> copy;
};
std::vector<Bytes> arrivals, departures; // to the host, and from its pinned memory

// Operations are numbered on each of the two streams, and an event stands for all up to a number.
struct Event {
  bool second = false;
  size_t number = 0;
};
struct {
  cudaStream_t stream = nullptr;
  int users = 0; // all further streams are this one
  size_t number = 0, waitedFor = 0;
  std::deque<std::pair<Bytes, Bytes>> unfinished; // input and output
} second;
size_t firstNumber = 0;

void finishSecond(size_t number)
{
  const Running running;
  for (; second.number - second.unfinished.size() < number; second.unfinished.pop_front()) {
    const auto &[input, output] = second.unfinished.front();
    require(input.unchanged(), "the second stream", "its input was overwritten while it ran");
    output.deliver();
  }
}

void depart()
{
  for (const Bytes &departure : departures)
    require(departure.unchanged(), "cudaMemcpyAsync", "pinned memory was overwritten before the copy had run");
  departures.clear();
}

void synchronise()
{
  depart();
  for (const Bytes &arrival : arrivals) arrival.deliver();
  arrivals.clear();
  busy = false;
  counts.synchronisations++;
}

} // namespace

cudaStream_t &stream() { return petscStream; }

bool isPinned(const void *pointer)
{
  const auto next = pinned.upper_bound(static_cast<const char *>(pointer));
  return next != pinned.begin() && pointer < std::prev(next)->first + std::prev(next)->second;
}

void ranOn(cudaStream_t on, const void *from, size_t fromBytes, void *to, size_t toBytes)
{
  if (!on || on != second.stream) {
    require(!secondStreamIsBusy(), "NCCL", "operations on two streams at once could deadlock");
    const Running running(on);
    return;
  }
  require(second.waitedFor == firstNumber, "the second stream", "it has not waited for its input");
  second.number++;
  second.unfinished.emplace_back(Bytes(from, fromBytes, from), Bytes(to, toBytes, to));
  if (toBytes) std::memset(to, 0xff, toBytes);
}

bool secondStreamIsBusy() { return !second.unfinished.empty(); }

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
  firstNumber++;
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
  counts.mallocs++;
  const Running running;
  std::memset(*devPtr, 0xff, std::min(size, poisonedBytes));
  return cudaSuccess;
}

cudaError_t cudaFree(void *devPtr)
{
  if (!devPtr) return cudaSuccess;
  const auto allocation = allocations.find(static_cast<char *>(devPtr));
  require(allocation != allocations.end(), "cudaFree", "the pointer is not that of a live allocation");
  synchronise();
  const Running running;
  std::memset(devPtr, 0xff, std::min(allocation->second, poisonedBytes));
  allocated -= allocation->second;
  counts.allocations--;
  allocations.erase(allocation);
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total)
{
  *total = settings.capacity;
  *free = settings.capacity - std::min(allocated, settings.capacity);
  return cudaSuccess;
}

cudaError_t cudaMallocHost(void **ptr, size_t size)
{
  *ptr = std::malloc(size);
  pinned[static_cast<char *>(*ptr)] = size;
  counts.mallocs++;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void *ptr)
{
  require(!ptr || pinned.erase(static_cast<char *>(ptr)), "cudaFreeHost", "the memory is not pinned");
  synchronise();
  std::free(ptr);
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream)
{
  requireDevice("cudaMemset", devPtr, count, 1);
  const Running running(stream);
  if (count) std::memset(devPtr, value, count);
  return cudaSuccess;
}

cudaError_t cudaMemcpy2DAsync(void *dst, size_t dpitch, const void *src, size_t spitch, size_t width, size_t height,
                              cudaMemcpyKind kind, cudaStream_t stream)
{
  if (width * height == 0) return cudaSuccess;
  const bool fromDevice = onDevice(src), toDevice = onDevice(dst);
  const cudaMemcpyKind truth = fromDevice ? (toDevice ? cudaMemcpyDeviceToDevice : cudaMemcpyDeviceToHost)
                                          : (toDevice ? cudaMemcpyHostToDevice : cudaMemcpyHostToHost);
  require(kind == truth || kind == cudaMemcpyDefault, "cudaMemcpy", "the pointers are not where the kind says");
  require(width <= dpitch && width <= spitch, "cudaMemcpy", "a pitch is less than the width");
  if (fromDevice) requireDevice("cudaMemcpy", src, (height - 1) * spitch + width, 1);
  if (toDevice) requireDevice("cudaMemcpy", dst, (height - 1) * dpitch + width, 1);

  const Running running(stream);
  if (truth == cudaMemcpyDeviceToHost) depart(); // it may write where an earlier copy reads
  const bool late = !fromDevice && isPinned(src);
  counts.synchronisations += !fromDevice && !late;
  for (size_t line = 0; line < height; line++) {
    char *to = static_cast<char *>(dst) + line * dpitch;
    const char *from = static_cast<const char *>(src) + line * spitch;
    if (late) departures.emplace_back(from, width, from);
    if (truth == cudaMemcpyDeviceToHost && (isPinned(dst) || !settings.pageableCopiesWait)) {
      arrivals.emplace_back(from, width, to);
      std::memset(to, 0xff, width);
    } else std::memcpy(to, from, width);
  }
  if (fromDevice == toDevice) return cudaSuccess;
  (fromDevice ? counts.toHost : counts.toDevice) += width * height;
  counts.largestTransfer = std::max(counts.largestTransfer, width * height);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, cudaMemcpyKind kind, cudaStream_t stream)
{
  return cudaMemcpy2DAsync(dst, count, src, count, count, 1, kind, stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
  if (stream && stream == second.stream) finishSecond(second.number);
  else {
    require(stream == petscStream, "cudaStreamSynchronize", "the stream is not PETSc's");
    synchronise();
  }
  return cudaSuccess;
}

cudaError_t cudaDeviceGetStreamPriorityRange(int *leastPriority, int *greatestPriority)
{
  *leastPriority = 0;
  *greatestPriority = -5;
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithPriority(cudaStream_t *pStream, unsigned int flags, int)
{
  require(flags == cudaStreamNonBlocking, "cudaStreamCreateWithPriority",
          "it would take turns with the default stream");
  second.users++;
  *pStream = second.stream = reinterpret_cast<cudaStream_t>(&second);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
  require(stream && stream == second.stream && !secondStreamIsBusy(), "cudaStreamDestroy", "it is unknown or busy");
  if (--second.users == 0) second.stream = nullptr;
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned int)
{
  *event = reinterpret_cast<cudaEvent_t>(new Event);
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
  delete reinterpret_cast<Event *>(event);
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
  const bool onSecond = stream && stream == second.stream;
  *reinterpret_cast<Event *>(event) = {onSecond, onSecond ? second.number : firstNumber};
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned int)
{
  const Event &recorded = *reinterpret_cast<Event *>(event);
  const bool onSecond = stream && stream == second.stream;
  if (onSecond && !recorded.second) second.waitedFor = recorded.number;
  if (!onSecond && recorded.second) finishSecond(recorded.number);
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
  const std::map<cudaDeviceAttr, int> known{{cudaDevAttrComputeCapabilityMajor, settings.generation},
                                            {cudaDevAttrMultiProcessorCount, 1}};
  require(known.count(attr) && device == 0, "cudaDeviceGetAttribute", "unknown to the double");
  *value = known.at(attr);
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

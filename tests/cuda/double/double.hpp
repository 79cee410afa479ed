// A strict stand-in for a GPU and its libraries, behind NVIDIA's own headers.
//
// Device memory is unreadable for the host except while an operation of the double runs, so a stray access
// is a segmentation fault. It starts out as NaN. A copy to the host arrives only when the stream is
// synchronised, and the result of work on a second stream only when the first waits for it. Whatever the real libraries
// document as invalid ends the program with a sentence.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <string>

namespace cuda_double {

struct Settings {
  bool sharedDevice = false; // all ranks report the same PCI slot
  bool gpuAwareMpi = false;
  bool hostVectors = false;  // PETSc's vectors are not on the device
  bool hostProducts = false; // nor are the results of MatMatMult()
  bool ncclStarts = true;
  size_t failingLaunch = 0; // the one of this number reports an error
  int generation = 9;
  size_t capacity = size_t(1) << 28U;
  bool pageableCopiesWait = false; // a copy to memory that is not pinned is complete when the call returns
};
extern Settings settings;

struct Counts {
  size_t toHost = 0, toDevice = 0, largestTransfer = 0; // bytes
  size_t allocations = 0;                               // that are live
  size_t launches = 0, mallocs = 0, hostCollectives = 0;
  size_t synchronisations = 0; // cudaFree() and copies from pageable memory included
  size_t ncclCalls = 0, ncclStarts = 0;
  size_t overlaps = 0; // products that ran while the second stream had work
};
extern Counts counts;

cudaStream_t &stream(); // PETSc's

[[noreturn]] void refuse(const char *call, const char *cause);
inline void require(bool condition, const char *call, const char *cause)
{
  if (!condition) refuse(call, cause);
}

bool onDevice(const void *pointer);
bool isPinned(const void *pointer);
bool idle(); // nothing was queued since the last synchronisation

// The bytes must lie within one live allocation.
void requireDevice(const char *call, const void *pointer, size_t bytes, size_t alignment);

// Work on the stream has read `from` and written `to`, while device memory is still open. On a second stream, nothing
// else may touch them until the first has waited.
void ranOn(cudaStream_t on, const void *from, size_t fromBytes, void *to, size_t toBytes);
bool secondStreamIsBusy();

// Opens device memory for its lifetime. With a stream it is an operation queued on that.
class Running {
public:
  Running();
  explicit Running(cudaStream_t on);
  Running(const Running &) = delete;
  Running &operator=(const Running &) = delete;
  ~Running();
};

// Code for a device cannot run here. A host function stands in for the kernels whose demangled name has this part.
using StandIn = void (*)(const cudaLaunchConfig_t &shape, void **arguments);
bool standIn(const std::string &part, StandIn function);
StandIn standInFor(const std::string &kernel); // refuses a kernel that has none, by its name
std::string demangled(const char *name);       // and without the namespaces that stand for a version

} // namespace cuda_double

// A strict stand-in for a GPU and its libraries, behind NVIDIA's own headers.
//
// Device memory is unreadable for the host except while an operation of the double runs, so a stray access
// is a segmentation fault. It starts out as NaN. A copy to the host arrives only when the stream is
// synchronised. Whatever the real libraries document as invalid ends the program with a sentence.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>

namespace cuda_double {

struct Settings {
  bool sharedDevice = false; // all ranks report the same PCI slot
  bool gpuAwareMpi = false;
  bool hostVectors = false;  // PETSc's vectors are not on the device
  bool hostProducts = false; // nor are the results of MatMatMult()
  bool ncclStarts = true;
  int generation = 9;
  size_t capacity = size_t(1) << 28U;
};
extern Settings settings;

struct Counts {
  size_t toHost = 0, toDevice = 0, largestTransfer = 0; // bytes
  size_t allocations = 0;                               // that are live
  size_t ncclCalls = 0;
};
extern Counts counts;

cudaStream_t stream();

[[noreturn]] void refuse(const char *call, const char *cause);
inline void require(bool condition, const char *call, const char *cause)
{
  if (!condition) refuse(call, cause);
}

bool onDevice(const void *pointer);
bool idle(); // nothing was queued since the last synchronisation

// The bytes must lie within one live allocation.
void requireDevice(const char *call, const void *pointer, size_t bytes, size_t alignment);

// Opens device memory for its lifetime. With a stream it is an operation queued on that.
class Running {
public:
  Running();
  explicit Running(cudaStream_t on);
  Running(const Running &) = delete;
  Running &operator=(const Running &) = delete;
  ~Running();
};

} // namespace cuda_double

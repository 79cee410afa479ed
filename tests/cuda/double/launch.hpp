// Lets a C++ compiler translate kernels.cu. A launch runs one thread after another, with device memory open.
#pragma once

#include "cuda/double/double.hpp"

#include <type_traits>
#include <typeinfo>

inline uint3 blockIdx, threadIdx;
inline dim3 blockDim, gridDim;

namespace cuda_double {

template <class Kernel> void runThreads(const cudaLaunchConfig_t &shape, void **arguments)
{
  static_assert(std::is_trivially_copyable_v<Kernel> && sizeof(Kernel) <= 4000, "not a valid kernel argument");
  const Kernel kernel = *static_cast<Kernel *>(arguments[0]);
  const long rows = *static_cast<long *>(arguments[1]), cols = *static_cast<long *>(arguments[2]);
  blockDim = shape.blockDim;
  gridDim = shape.gridDim;
  require(blockDim.x * blockDim.y <= 1024 && gridDim.x > 0 && gridDim.y > 0 && gridDim.y <= 65535, "launch",
          "no device has this shape");

  const Running running(shape.stream);
  static bool backwards = false; // in turn, so that a kernel that relies on an order of its threads fails
  backwards = !backwards;
  const auto loop = [](unsigned &index, unsigned count, auto &&body) {
    for (unsigned i = 0; i < count; i++) {
      index = backwards ? count - 1 - i : i;
      body();
    }
  };
  loop(blockIdx.y, gridDim.y, [&] {
    loop(threadIdx.y, blockDim.y, [&] {
      loop(blockIdx.x, gridDim.x, [&] { loop(threadIdx.x, blockDim.x, [&] { forEachEntry(kernel, rows, cols); }); });
    });
  });
}

// Where the double is preloaded, this stands in for what nvcc has made of the same source.
template <class Kernel>
const bool offered = standIn("forEachEntry<" + demangled(typeid(Kernel).name()), runThreads<Kernel>);

} // namespace cuda_double

template <class Kernel>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t *shape, void (*)(Kernel, long, long), Kernel kernel, long rows,
                               long cols)
{
  void *arguments[] = {&kernel, &rows, &cols};
  cuda_double::runThreads<Kernel>(*shape, arguments);
  static_cast<void>(cuda_double::offered<Kernel>);
  return ++cuda_double::counts.launches == cuda_double::settings.failingLaunch ? cudaErrorLaunchFailure : cudaSuccess;
}

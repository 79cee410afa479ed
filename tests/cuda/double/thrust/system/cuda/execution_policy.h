// Takes the place of Thrust's CUDA system: a launch runs on its host system with device memory open.
#pragma once

#include "cuda/double/double.hpp"

#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/reverse_iterator.h>

#include <type_traits>

namespace thrust::cuda {

struct OnStream {
  cudaStream_t stream;
};

inline constexpr struct {
  static OnStream on(cudaStream_t stream) { return {stream}; }
} par_nosync;

} // namespace thrust::cuda

namespace thrust {

template <class Iterator, class Size, class Kernel>
void for_each_n(cuda::OnStream policy, Iterator first, Size count, Kernel kernel)
{
  static_assert(std::is_trivially_copyable_v<Kernel> && sizeof kernel <= 4096, "not a valid kernel argument");
  const cuda_double::Running running(policy.stream);
  static bool backwards = false; // in turn, so that a kernel that relies on an order of its threads fails
  backwards = !backwards;
  if (backwards) for_each_n(thrust::host, thrust::make_reverse_iterator(first + count), count, kernel);
  else for_each_n(thrust::host, first, count, kernel);
}

} // namespace thrust

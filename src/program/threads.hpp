#pragma once

#include "common/error.hpp"

#include <exception>

namespace chasebse::program {

// Calls work(0), ..., work(count - 1) on OpenMP's threads. Of their exceptions it throws the one that a plain loop
// would.
template <class Work> void inThreads(Index count, Work &&work, bool wanted = true)
{
  std::exception_ptr failure;
  Index failed = count;
#pragma omp parallel for schedule(dynamic) if (wanted && count > 1)
  for (Index i = 0; i < count; i++) try {
      work(i);
    } catch (...) {
#pragma omp critical
      if (i < failed) {
        failed = i;
        failure = std::current_exception();
      }
    }
  if (failure) std::rethrow_exception(failure);
}

} // namespace chasebse::program

#include "backend/host/threads.hpp"

#if defined(_OPENMP)
  #include <dlfcn.h>
  #include <omp.h>
#endif

#include <algorithm>
#include <cstdlib>
#include <string>

namespace chasebse {

#if defined(_OPENMP)
  // The OpenBLAS of the Python package has a prefix to its symbols.
  #if !defined(CHASEBSE_BLAS_PREFIX)
    #define CHASEBSE_BLAS_PREFIX ""
  #endif

namespace {

struct OpenBlas {
  template <class Function> static Function *find(const char *name)
  {
    return reinterpret_cast<Function *>(dlsym(RTLD_DEFAULT, (std::string(CHASEBSE_BLAS_PREFIX) + name).c_str()));
  }

  int (*kind)() = find<int()>("openblas_get_parallel");
  int (*threads)() = find<int()>("openblas_get_num_threads");
  void (*setThreads)(int) = find<void(int)>("openblas_set_num_threads");
  bool ownPool = kind && threads && setThreads && kind() == 1;
  bool threadsChosen = std::getenv("OMP_NUM_THREADS") != nullptr;
};

const OpenBlas &openBlas()
{
  static const OpenBlas library;
  return library;
}

} // namespace

ThreadShare::ThreadShare(int sharers) : before(omp_get_max_threads()), threads(before)
{
  // OpenMP's default is a thread for each core that this rank may use. Any other number is the application's.
  if (sharers == 1 || std::getenv("OMP_NUM_THREADS") || before != omp_get_num_procs()) return;
  threads = std::max(1, before / sharers);
  omp_set_num_threads(threads);
  if (!openBlas().ownPool || openBlas().threads() <= threads) return;
  blasBefore = openBlas().threads();
  openBlas().setThreads(threads);
}

ThreadShare::~ThreadShare()
{
  omp_set_num_threads(before);
  if (blasBefore) openBlas().setThreads(blasBefore);
}

SerialBlas::SerialBlas(bool wanted)
{
  const bool leftToBlas = omp_get_max_threads() == 1 && openBlas().threadsChosen;
  if (!wanted || leftToBlas || !openBlas().ownPool) return;
  before = openBlas().threads();
  threads = omp_get_max_threads();
  openBlas().setThreads(1);
}

SerialBlas::~SerialBlas()
{
  if (before) openBlas().setThreads(before);
}
#else
ThreadShare::ThreadShare(int) {}
ThreadShare::~ThreadShare() = default;
SerialBlas::SerialBlas(bool) {}
SerialBlas::~SerialBlas() = default;
#endif

} // namespace chasebse

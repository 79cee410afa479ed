#include "backend/host/threads.hpp"

#if defined(_OPENMP)
  #include <dlfcn.h>
  #include <omp.h>
#endif

#include <algorithm>
#include <cstdlib>

namespace chasebse {

#if defined(_OPENMP)
namespace {

struct OpenBlas {
  template <class Function> static Function *find(const char *name)
  {
    return reinterpret_cast<Function *>(dlsym(RTLD_DEFAULT, name));
  }

  int (*kind)() = find<int()>("openblas_get_parallel");
  int (*threads)() = find<int()>("openblas_get_num_threads");
  void (*setThreads)(int) = find<void(int)>("openblas_set_num_threads");
  bool ownPool = kind && threads && setThreads && kind() == 1;
};

const OpenBlas &openBlas()
{
  static const OpenBlas library;
  return library;
}

} // namespace

ThreadShare::ThreadShare(int ranksOnNode) :
    before(omp_get_max_threads()), threads(std::getenv("OMP_NUM_THREADS") ? before : std::max(1, before / ranksOnNode))
{
  omp_set_num_threads(threads);
}

ThreadShare::~ThreadShare() { omp_set_num_threads(before); }

SerialBlas::SerialBlas(bool wanted)
{
  const bool leftToBlas = omp_get_max_threads() == 1 && std::getenv("OMP_NUM_THREADS");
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

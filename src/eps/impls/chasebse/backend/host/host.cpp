// Memory and threads of the host back end.
#include "backend/host/host.hpp"

#include <sys/mman.h>
#if defined(_OPENMP)
  #include <omp.h>
#endif

#include <algorithm>
#include <cstdlib>

namespace chasebse {

// A piece of M of this width and height stays in a level-2 cache between being formed and multiplied.
HostBackend::HostBackend([[maybe_unused]] int ranksOnNode) : Backend({"host", false, 256, 384})
{
#if defined(_OPENMP)
  threadsBefore = omp_get_max_threads();
  if (!std::getenv("OMP_NUM_THREADS")) omp_set_num_threads(std::max(1, threadsBefore / ranksOnNode));
#endif
}

HostBackend::~HostBackend()
{
#if defined(_OPENMP)
  omp_set_num_threads(threadsBefore);
#endif
}

void *HostBackend::acquire(Index bytes)
{
  constexpr Index cacheLine = 64, hugePage = Index(2) << 20U;
  void *memory = nullptr;
  if (posix_memalign(&memory, bytes < hugePage ? cacheLine : hugePage, bytes)) return nullptr;
#if defined(MADV_HUGEPAGE)
  if (bytes >= hugePage) madvise(memory, bytes / hugePage * hugePage, MADV_HUGEPAGE); // 512 times fewer page faults
#endif
  return memory;
}

void HostBackend::release(void *memory) noexcept { std::free(memory); }

Machine hostMachine(const Team &team)
{
  Machine machine;
  machine.backend = std::make_unique<HostBackend>(team.ranksOnNode());
  machine.network = mpiNetwork(team, *machine.backend, true);
  return machine;
}

} // namespace chasebse

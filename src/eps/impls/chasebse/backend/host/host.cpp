// The memory of the host back end.
#include "backend/host/host.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

namespace chasebse {

// A piece of M of this width and height stays in the level-2 caches between being formed and multiplied.
HostBackend::HostBackend(int sharers) : ThreadShare(sharers), Backend({"host", false, 256, Index(384) * threads}) {}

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

double nodeMemory() { return double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)); }

Machine hostMachine(const Team &team)
{
  Machine machine;
  machine.backend = std::make_unique<HostBackend>(ranksSharingCores(team));
  machine.network = mpiNetwork(team, *machine.backend, true);
  return machine;
}

} // namespace chasebse

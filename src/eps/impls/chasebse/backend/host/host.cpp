// The memory of the host back end.
#include "backend/host/host.hpp"

#include <sys/mman.h>

#include <cstdlib>

namespace chasebse {

// A piece of M of this width and height stays in the level-2 caches between being formed and multiplied.
HostBackend::HostBackend(int sharers, Simd set) :
    ThreadShare(sharers), Backend({"host", false, 256, Index(384) * threads}), set(set)
{}

// Large blocks are mapped by themselves. In the heap their gaps would stay resident, and add a tenth to the peak.
void *HostBackend::acquire(Index bytes)
{
  constexpr size_t cacheLine = 64, large = size_t(1) << 20U, hugePage = 2 * large;
  void *memory = nullptr;
  if (size_t(bytes) < large) return posix_memalign(&memory, cacheLine, bytes) ? nullptr : memory;

  size_t room = bytes + hugePage;
  const Mapping mapping{mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), room};
  if (mapping.start == MAP_FAILED) return nullptr;
  std::align(hugePage, bytes, memory = mapping.start, room);
#if defined(MADV_HUGEPAGE)
  madvise(memory, bytes / hugePage * hugePage, MADV_HUGEPAGE); // 512 times fewer page faults
#endif
  mappings[memory] = mapping;
  return memory;
}

void HostBackend::release(void *memory) noexcept
{
  if (const auto mapped = mappings.extract(memory)) munmap(mapped.mapped().start, mapped.mapped().bytes);
  else std::free(memory);
}

Machine hostMachine(const Team &team)
{
  Machine machine;
  machine.backend = std::make_unique<HostBackend>(ranksSharingCores(team));
  machine.network = mpiNetwork(team, *machine.backend, true);
  return machine;
}

} // namespace chasebse

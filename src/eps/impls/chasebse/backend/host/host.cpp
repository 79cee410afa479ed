// The memory of the host back end.
#include "backend/host/host.hpp"

#include <cstdlib>

namespace chasebse {

// A piece of M of this width and height stays in the level-2 caches between being formed and multiplied.
HostBackend::HostBackend(int sharers, Simd set) :
    ThreadShare(sharers), Backend({"host", false, 256, Index(384) * threads}), set(set)
{}

// Idle mappings stay only as long as they do not raise the peak.
void *HostBackend::acquire(Index bytes)
{
  constexpr Index cacheLine = 64, large = Index(1) << 17U;
  void *memory = nullptr;
  if (bytes < large) return posix_memalign(&memory, cacheLine, bytes) ? nullptr : memory;
  if (void *reused = mappings.reuse(bytes)) return reused;
  mappings.keepIdle(std::max<Index>(peakBytes() - heldBytes() - bytes, 0));
  if (void *mapped = mappings.take(bytes)) return mapped;
  freeIdle();
  return mappings.take(bytes);
}

void HostBackend::release(void *memory) noexcept
{
  if (!mappings.give(memory)) std::free(memory);
}

Machine hostMachine(const Team &team)
{
  Machine machine;
  machine.backend = std::make_unique<HostBackend>(ranksSharingCores(team));
  machine.network = mpiNetwork(team, *machine.backend, true);
  return machine;
}

} // namespace chasebse

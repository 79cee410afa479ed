#include "backend/host/mappings.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <memory>

namespace chasebse {
namespace {

constexpr size_t hugePage = size_t(2) << 20U;

size_t inWholePages(size_t bytes)
{
  const auto page = size_t(sysconf(_SC_PAGESIZE));
  return (bytes + page - 1) / page * page;
}

} // namespace

void *Mappings::take(size_t bytes)
{
  bytes = inWholePages(bytes);
  const bool huge = bytes >= hugePage;
  const size_t length = bytes + (huge ? hugePage : 0);
  void *start = mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), *memory = start;
  if (start == MAP_FAILED) return nullptr;
  if (size_t room = length; huge) std::align(hugePage, bytes, memory, room);
#if defined(MADV_HUGEPAGE)
  if (huge) madvise(memory, bytes / hugePage * hugePage, MADV_HUGEPAGE); // 512 times fewer page faults
#endif
  places[memory] = used.insert(used.end(), {start, memory, length, bytes});
  return memory;
}

// The smallest that fits is taken, unless half of it would be lost. Its surplus goes back to the system.
void *Mappings::reuse(size_t bytes)
{
  bytes = inWholePages(bytes);
  auto best = idle.end();
  for (auto each = idle.begin(); each != idle.end(); ++each)
    if (bytes <= each->resident && each->resident < 2 * bytes &&
        (best == idle.end() || each->resident < best->resident))
      best = each;
  if (best == idle.end()) return nullptr;
  if (best->resident > bytes)
    madvise(static_cast<std::byte *>(best->memory) + bytes, best->resident - bytes, MADV_DONTNEED);
  best->resident = bytes;
  used.splice(used.end(), idle, best);
  return best->memory;
}

bool Mappings::give(void *memory) noexcept
{
  const auto place = places.find(memory);
  if (place == places.end()) return false;
  idle.splice(idle.end(), used, place->second);
  return true;
}

void Mappings::keepIdle(size_t bytes)
{
  size_t total = 0;
  for (const Mapping &mapping : idle) total += mapping.resident;
  for (; total > bytes; idle.pop_front()) {
    total -= idle.front().resident;
    places.erase(idle.front().memory);
    munmap(idle.front().start, idle.front().length);
  }
}

} // namespace chasebse

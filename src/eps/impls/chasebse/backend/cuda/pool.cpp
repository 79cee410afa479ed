#include "backend/cuda/pool.hpp"

namespace chasebse {

void Pool::add(void *slab, Index bytes) { gaps[static_cast<std::byte *>(slab)] = {bytes, bytes, slab}; }

void *Pool::take(Index bytes)
{
  bytes = rounded(bytes);
  auto best = gaps.end();
  for (auto gap = gaps.begin(); gap != gaps.end(); ++gap)
    if (gap->second.bytes >= bytes && (best == gaps.end() || gap->second.bytes < best->second.bytes)) best = gap;
  if (best == gaps.end()) return nullptr;

  auto &[start, piece] = *best;
  if (piece.bytes > bytes) gaps[start + bytes] = {piece.bytes - bytes, piece.slabBytes, piece.slab};
  piece.bytes = bytes;
  return blocks.insert(gaps.extract(best)).position->first;
}

void Pool::give(void *memory) noexcept
{
  const auto joinNext = [&](auto gap) {
    const auto next = gaps.find(gap->first + gap->second.bytes);
    if (next == gaps.end() || next->second.slab != gap->second.slab) return;
    gap->second.bytes += next->second.bytes;
    gaps.erase(next);
  };
  const auto gap = gaps.insert(blocks.extract(static_cast<std::byte *>(memory))).position;
  joinNext(gap);
  if (gap != gaps.begin()) joinNext(std::prev(gap));
}

Index Pool::idleBytes() const
{
  Index bytes = 0;
  for (const auto &[start, gap] : gaps) bytes += gap.idle() ? gap.bytes : 0;
  return bytes;
}

std::vector<void *> Pool::removeIdle()
{
  std::vector<void *> slabs;
  for (const auto &[start, gap] : gaps)
    if (gap.idle()) slabs.push_back(start);
  for (void *slab : slabs) gaps.erase(static_cast<std::byte *>(slab));
  return slabs;
}

} // namespace chasebse

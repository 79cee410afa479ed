// Cuts blocks out of slabs of memory, and joins them again. It never touches the memory.
#pragma once

#include "backend/block.hpp"

#include <map>

namespace chasebse {

class Pool {
public:
  static constexpr Index alignment = 256; // that of cudaMalloc(), on which cuBLAS chooses its fastest kernels
  static constexpr Index rounded(Index bytes) { return (bytes + alignment - 1) / alignment * alignment; }

  void add(void *slab, Index bytes);
  void *take(Index bytes); // from the smallest gap that will do; null if there is none
  void give(void *memory) noexcept;

  // Of the slabs that hold no block.
  Index idleBytes() const;
  std::vector<void *> removeIdle();

private:
  struct Piece {
    Index bytes;
    Index slabBytes;
    const void *slab;
    bool idle() const { return bytes == slabBytes; }
  };
  std::map<std::byte *, Piece> gaps, blocks;
};

} // namespace chasebse

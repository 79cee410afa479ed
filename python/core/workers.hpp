// The threads of a solve, and their memory.
#pragma once

#include <cstddef>

namespace chasebse::python {

// Throws std::bad_alloc unless the address space has so many bytes left.
void requireRoom(size_t bytes);

// In LLVM's and Intel's OpenMP an idle thread spins for 200 ms, against those of the caller's products. This shortens
// that while it lives, unless the user has chosen how threads wait.
class BriefSpinning {
public:
  BriefSpinning();
  BriefSpinning(const BriefSpinning &) = delete;
  BriefSpinning &operator=(const BriefSpinning &) = delete;
  ~BriefSpinning();

private:
  void (*setBlocktime)(int) = nullptr;
  int blocktime = 0;
};

// OpenMP and OpenBLAS spin for ever or end the process when they get no memory. So they take theirs here, once it is
// known to be there, and otherwise this throws std::bad_alloc. OpenMP's threads end with it, because a forked child
// would wait for them in vain.
class Workers {
public:
  Workers();
  Workers(const Workers &) = delete;
  Workers &operator=(const Workers &) = delete;
  ~Workers();

private:
  BriefSpinning spinning;
};

} // namespace chasebse::python

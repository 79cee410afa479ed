// The threads of a solve, and their memory.
#pragma once

#include <cstddef>

namespace chasebse::python {

// Throws std::bad_alloc unless the address space has so many bytes left.
void requireRoom(size_t bytes);

// OpenMP and OpenBLAS spin for ever or end the process when they get no memory. So they take theirs here, once it is
// known to be there, and otherwise this throws std::bad_alloc. OpenMP's threads end with it, because a forked child
// would wait for them in vain.
class Workers {
public:
  Workers();
  Workers(const Workers &) = delete;
  Workers &operator=(const Workers &) = delete;
  ~Workers();
};

} // namespace chasebse::python

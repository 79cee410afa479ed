// Which rows of an H in one piece belong to resonant transitions, and which to antiresonant ones.
#pragma once

#include "problem/vectors.hpp"

namespace chasebse {

// Returns all of S: the signs of the diagonal of H, unless those of the halves make S H more nearly Hermitian.
Numbers signsOfRows(const Vectors &vectors, std::uint64_t seed);

} // namespace chasebse

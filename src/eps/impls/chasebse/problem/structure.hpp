#pragma once

#include "problem/vectors.hpp"

namespace chasebse {

// How far the lower row of H departs from [-conj(B) -conj(A)], relative to the norm of H. Throws if by
// more than rounding explains.
double checkLowerRow(Space &space, const Vectors &vectors);

} // namespace chasebse

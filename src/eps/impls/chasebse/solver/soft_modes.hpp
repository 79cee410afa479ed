// Zero modes and instabilities: the eigenvectors of H on which M is not positive, with their Jordan partners.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// M counts as zero on a vector of norm 1 from -below to above.
struct ZeroTolerance {
  ZeroTolerance(const Operator &op, double tolerance);
  double scale; // the norm of M, but for diagonal entries that lie far above the low ones
  double below, above;
};

// Starts from the directions of the basis on which M is least, and has the operator displace the modes that it finds
// there beside those that it already does. Returns false if there are none. Throws if there are too many to follow.
bool displaceSoftModes(Basis &basis, double tolerance);

// The error for an unstable system, with its largest imaginary energy in the application's unit.
Error unstable(Index modes, bool all, double imaginary);

} // namespace chasebse

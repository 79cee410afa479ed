// Soft modes are zero modes and instabilities: the eigenvectors of H on which M is not positive, with their Jordan
// partners.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// M counts as zero on a vector of norm 1 from -below to above, times the scale of the entries that the vector touches.
struct ZeroTolerance {
  ZeroTolerance(const Operator &op, double tolerance);
  double below, above;
};

// It is asked before each iteration of the search, with the order of that iteration's Schur form.
using SoftAllowance = std::function<bool(Index order)>;
enum class SoftSearch { FoundNone, Displaced, TooDear };

// Starts from the directions of the basis on which M is least, and has the operator displace the modes that it finds
// there, beside those that it already does. Throws if there are too many to follow.
SoftSearch displaceSoftModes(Basis &basis, double tolerance, const SoftAllowance &allowed);

// Returns the error for an unstable system, with its largest imaginary energy in the application's unit.
Error unstable(Index modes, bool all, double imaginary);

} // namespace chasebse

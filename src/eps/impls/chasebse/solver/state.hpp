// The small numbers that describe a state. Decisions are taken on these alone.
#pragma once

#include "backend/block.hpp"

#include <cmath>

namespace chasebse {

constexpr double infinity = std::numeric_limits<double>::infinity();

// All errors are per unit length of z.
struct State {
  double value = 0; // by which states are ordered: the height, or in a band-pass the distance from its centre
  double eigenvalue = 0, sign = 1;
  double length = 1;       // |z|, where (G z)* z = sign
  double residual = 0;     // |M z - lambda G z|, by the product that the basis holds
  double drift = infinity; // how far that product may be from the true one
  double floor = 0;        // what rounding z to PetscScalar, the asymmetry of M or a displacement adds to the residual
  double asymmetry = 0;
  bool foreign = false; // it belongs to the displaced modes, and not to the spectrum

  double height() const { return sign * eigenvalue; }       // the size of the eigenvalue, where M is definite
  double bound() const { return residual + drift + floor; } // on the residual that the application will see
};

using States = std::vector<State>;

} // namespace chasebse

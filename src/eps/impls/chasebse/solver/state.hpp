// The small numbers that describe a state. Decisions are taken on these alone.
#pragma once

#include "backend/block.hpp"
#include "solver/knob.hpp"

#include <cmath>

namespace chasebse {

constexpr double infinity = std::numeric_limits<double>::infinity();

// All errors are per unit length of z.
struct State {
  double value = 0, sign = 1; // the Ritz value is their product; states are ordered by `value`
  double length = 1;          // |z|, where (G z)* z = sign
  double residual = 0;        // |M z - lambda G z|, by the product that the basis holds
  double drift = infinity;    // how far that product may be from the true one
  double floor = 0;           // what rounding z to PetscScalar, or the asymmetry of M, adds to the residual
  double asymmetry = 0;

  double eigenvalue() const { return sign * value; }
  double bound() const { return residual + drift + floor; } // on the residual that the application will see
};

using States = std::vector<State>;

} // namespace chasebse

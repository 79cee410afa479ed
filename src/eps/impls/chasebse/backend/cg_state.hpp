// The scalars of conjugate gradients for one state. They live in the back end's memory, a column for each state, so
// that a step needs nothing from the host.
#pragma once

#include "backend/block.hpp"

namespace chasebse {

struct CgState {
  // The sum over the ranks that has just been taken: r* K^-1 r at the start, p* F p, and r* K^-1 r after a step.
  enum class Sum { First, Curvature, Next };

  double reduction = 0, threshold = 0, mostSteps = 0;
  double witness = 0; // if set, a direction whose curvature is not positive takes the place of x

  double first = 0, rho = 0; // r* K^-1 r
  double steps = 0, broken = 0, over = 0;

  // x = kept x + alpha p, r += minusAlpha F p and p = beta p + K^-1 r. Once it is over they leave x alone.
  double kept = 1, alpha = 0, minusAlpha = 0, beta = 0;
};

constexpr Index cgStateRows = sizeof(CgState) / sizeof(double);

} // namespace chasebse

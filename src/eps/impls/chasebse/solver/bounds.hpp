#pragma once

#include "solver/basis.hpp"
#include "solver/step.hpp"

namespace chasebse {

// Estimates of the positive spectrum.
struct Bounds {
  struct Node {
    double value, weight;
  };

  double lowest = 0, top = 0; // the top is meant to err on the high side
  std::vector<Node> density;  // ascending; the weights count eigenvalues
  double bottom = 0;          // and this on the low side

  double cut(Index count) const; // a value with about this many eigenvalues below it
  void include(Interval found)
  {
    top = found.top;
    if (found.bottom > -infinity) bottom = found.bottom;
  }
  Numbers heights(Index order) const; // a guess at all, in ascending order
};

// A few Lanczos steps with T on a few random columns side by side.
Bounds estimateBounds(Operator &op);

} // namespace chasebse

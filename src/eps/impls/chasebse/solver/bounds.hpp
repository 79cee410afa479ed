#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// Estimates of the positive spectrum.
struct Bounds {
  struct Node {
    double value, weight;
  };

  double lowest = 0, top = 0; // the top is meant to err on the high side
  std::vector<Node> density;  // ascending; the weights count eigenvalues

  double cut(Index count) const; // a value with about this many eigenvalues below it
};

// A few Lanczos steps with T on a few random columns side by side.
Bounds estimateBounds(Operator &op);

} // namespace chasebse

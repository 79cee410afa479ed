// The filter is a polynomial in T. Where M is definite, T = H^2 folds the eigenvalues of both signs onto the positive
// axis. In a Hermitian problem T = H.
#pragma once

#include <algorithm>
#include <cmath>

namespace chasebse {

struct Folding {
  int power = 2; // T = H^power

  bool squares() const { return power == 2; }
  double fold(double energy) const { return squares() ? energy * energy : energy; }
  double unfold(double value) const { return squares() ? std::sqrt(std::max(value, 0.0)) : value; }
  // Returns the lowest energy that a matrix of this norm can have.
  double bottom(double norm) const { return squares() ? 0 : -norm; }
};

} // namespace chasebse

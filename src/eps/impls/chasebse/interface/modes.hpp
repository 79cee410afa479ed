// The zero modes and the instabilities that a solve has set aside, in the application's terms.
#pragma once

#include "common/error.hpp"
#include "common/owned.hpp"
#include "common/scalar.hpp"

#include <algorithm>
#include <vector>

namespace chasebse {

class Conversion;
class Operator;
struct ZeroTolerance;

struct Modes {
  struct Unstable {
    Complex eigenvalue;
    OwnedVec real, imaginary; // parts of its eigenvector in a real build; in a complex one, all of it and zero
  };
  Index zero = 0;
  std::vector<Unstable> unstable; // the largest eigenvalue first

  double largestImaginary() const
  {
    double largest = 0;
    for (const Unstable &mode : unstable) largest = std::max(largest, mode.eigenvalue.imag());
    return largest;
  }
};

// A complex eigenvalue of H comes with its conjugate. Without one, its imaginary part is the error of the subspace.
bool countsAsReal(Complex value, const std::vector<Complex> &spectrum);

Modes describeModes(const Operator &op, const Conversion &conversion, const ZeroTolerance &zeroTolerance);

} // namespace chasebse

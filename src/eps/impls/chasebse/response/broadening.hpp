// A line shape as a quadrature. A response function is analytic above the real axis, so its convolution with the shape
// is a weighted sum of its values at points there.
#pragma once

#include "response/resolvent.hpp"

namespace chasebse {

class Broadening {
public:
  // Both take the full width at half maximum.
  static Broadening lorentzian(const Numbers &energies, double width);
  static Broadening gaussian(const Numbers &energies, double width);

  // Takes a sample for each point, and returns one for each energy.
  std::vector<Sample> apply(const std::vector<Sample> &atPoints) const;

  double halfWidth = 0;
  std::vector<Complex> points; // all at the same height

private:
  struct Rule {
    Index first; // The weights are those of consecutive points.
    std::vector<Complex> weights;
  };
  std::vector<Rule> rules; // one for each energy
};

} // namespace chasebse

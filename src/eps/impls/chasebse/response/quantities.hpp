// What is measured, as sums of the resolvent's values. With the moments t of the states of positive energy E,
//
//   polarisability   sum of Re(t t*) (1 / (E - z) + 1 / (E + z))
//   absorption       sum of Re(t t*) (2 / pi) E / (E - z), whose imaginary part has a line of area 2 E |t|^2 at each E
//
// Without pairing, the second term of the polarisability is that of the states of negative energy.
#pragma once

#include "pencil/folding.hpp"
#include "response/resolvent.hpp"

namespace chasebse {

enum class Quantity { Polarisability, Absorption };

class Quantities {
public:
  virtual ~Quantities() = default;

  // Returns the quantity at each of the points that were asked for, given the resolvent at `points`.
  virtual std::vector<Sample> evaluate(Quantity quantity, const std::vector<Sample> &resolvent) const = 0;

  std::vector<Complex> points; // Those that were asked for come first.
};

// The points share one height. `moment` is U^T G U, and `accuracy` the relative error that quadrature may add.
std::unique_ptr<Quantities> quantitiesAt(const std::vector<Complex> &points, Folding folding,
                                         const Small<double> &moment, double accuracy);

} // namespace chasebse

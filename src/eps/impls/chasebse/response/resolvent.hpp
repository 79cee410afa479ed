// F(z) = <U, (H - z)^-1 U> at fixed points above the real axis. Each Lanczos step adds a term to its continued
// fraction, so that neither a basis nor the tridiagonal matrix is kept.
#pragma once

#include "response/lanczos.hpp"
#include "response/lines.hpp"

namespace chasebse {

// A complex symmetric tensor of the dipoles, with a bound on the 2-norm of its error.
struct Sample {
  explicit Sample(Index dipoles = 0) : tensor(dipoles, dipoles) {}

  void add(Complex weight, const Sample &other);
  void addConjugate(Complex weight, const Sample &other);

  Small<Complex> tensor;
  double bound = 0;
};

class Resolvent {
public:
  // The Lanczos process has just started from the rest of the dipoles. A point is left alone once its bound is below
  // `settled` times its value.
  Resolvent(const std::vector<Complex> &points, const Decomposition &dipoles, const BlockLanczos &lanczos,
            double settled);

  void extend(const BlockLanczos &lanczos); // by its last step

  std::vector<Sample> samples; // one for each point

private:
  struct Fraction {
    Complex z;
    Small<Complex> inversePivot;
    Small<Complex> residual; // of the shifted linear system, in the next block of Lanczos
    bool open = true;
  };

  void updateBound(Fraction &fraction, Sample &sample) const;

  std::vector<Fraction> fractions;
  double settled;
};

} // namespace chasebse

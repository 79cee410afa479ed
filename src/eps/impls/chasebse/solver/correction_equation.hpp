// The correction equation F x = b, with F = M - shift G + V V*. V lifts the states of the basis out of the way, so that
// F is definite and preconditioned conjugate gradients solve it. The corrections and the guard are both such solves.
#pragma once

#include "solver/preconditioner.hpp"

namespace chasebse {

// Returns the energy to which these states are lifted, and below which the preconditioner is flat. It lies above the
// last of them by `headroom` times the spread of their upper half.
double liftingLevel(const Operator &op, const States &states, double headroom);

class CorrectionEquation {
public:
  // For each of the leading states of the basis that have a slope, V has sqrt(level - energy) (G z + slope r). The
  // products are the exact ones or the fast ones. All of F is lowered by the last number.
  CorrectionEquation(const Basis &basis, const Preconditioner &preconditioner, double level, const Numbers &slopes,
                     bool exact, double lowering = 0);

  // Each state has its own shift. The floor is the least eigenvalue that the diagonal and the low block are given.
  struct Shifts {
    Numbers shifts, floors;
  };

  // Sets Y = F X, given M X.
  void complete(const Numbers &shifts, const Block &X, const Block &MX, const Block &Y) const;
  // Sets Y = K^-1 R. K resembles F, and is linear and positive definite for any symmetric approximate matrix.
  void precondition(const Shifts &at, const Block &R, const Block &Y) const;
  // Returns normal random states whose covariance is at least K. From then on K leaves out the products of an
  // approximate matrix if they make it asymmetric.
  Block randomSides(const Shifts &at);

  Operator &op;
  const bool exact;
  const Type type;

private:
  Block randomByDiagonal(const Shifts &at) const;
  double asymmetryOfPreconditioner(double shift, double floor) const;
  Block applyApproximately(const Numbers &shifts, const Block &X) const;
  double innerTop(const Shifts &at) const;

  const Space &space;
  const Preconditioner &preconditioner;
  double lowering;
  bool approximates; // K has the products of an approximate matrix.
  Block V;
  mutable double top = 0; // It is estimated at the first use.
};

} // namespace chasebse

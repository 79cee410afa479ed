// Block Lanczos for H = G M, which is self-adjoint in the inner product of M, or in the plain one if H = M. A state
// counts as one long real vector, so the coefficients are real for every pencil. Only two blocks are kept.
#pragma once

#include "operator/operator.hpp"
#include "response/small.hpp"

namespace chasebse {

// Returns X^T Y for states as long real vectors.
Small<double> realGram(const Space &space, const Block &X, const Block &Y);

class BlockLanczos {
public:
  // It works with M + lift I, and starts from the span of the states U.
  BlockLanczos(Operator &op, const Block &U, double lift);

  void step();
  Index width() const { return coupling.rows; } // of the next block; at zero the Krylov space is invariant

  // With the blocks Q, H Q(k) = Q(k - 1) previous^T + Q(k) diagonal + Q(k + 1) coupling. At first U = Q(1) coupling.
  Small<double> previous, diagonal, coupling;
  bool definite = true; // Once M has shown a direction on which it is not positive, the rest is void.
  double rounding = 0;  // an estimate of the change in H that would explain the errors so far

private:
  void advanceTo(const Block &W, double size);
  Block times(const Block &X, const Small<double> &C) const;
  void subtract(const Block &X, const Small<double> &C, const Block &W) const;
  void estimateRounding();

  Operator &op;
  const Space &space;
  const bool metricIsM;
  double lift;
  Block before, Q, MQ;
  Small<double> inversePivot; // of the tridiagonal matrix, which is definite if a Hermitian H is
  double recurrenceError = 0;
};

} // namespace chasebse

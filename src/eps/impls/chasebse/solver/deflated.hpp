// Conjugate gradients on F = M - shift G + V V*, where V lifts the basis out of the way. The correction
// steps and the guard are both such solves.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// How far the preconditioner flattens the diagonal, and how far above the basis its states are lifted.
double liftingWidth(const Operator &op, const Basis &basis);

class Deflated {
public:
  // Column j of V is sqrt(lift) (G z + slopes[j] r). With `exact` the products are.
  Deflated(Operator &op, const Basis &basis, const Numbers &slopes, bool exact);

  struct Limits {
    Numbers reductions;   // a state is done when r* K^-1 r has fallen by the square of this,
    double threshold = 0; // or is below this
    Index steps = 0;
    bool witness = false; // return the direction itself where the curvature is not positive
  };

  struct Solution {
    Block X;
    Indices steps;
    Numbers reductions;
    Indices unfinished; // states that ran out of steps, or met a curvature that is not positive
  };

  // F x = b for each state, with its own shift. B is overwritten.
  Solution solve(Numbers shifts, const Block &B, const Limits &limits) const;

  const Type type;
  const Preconditioner K;

private:
  void apply(const Numbers &shifts, const Block &X, const Block &Y) const;

  Operator &op;
  const Space &space;
  bool exact;
  Block V;
};

} // namespace chasebse

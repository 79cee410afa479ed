// An LU factorisation of M - shift G, in the type of the fast products. It is taken in the coordinates of H, where it
// is S H - shift S, so that a pair is one vector of twice the order.
#pragma once

#include "operator/operator.hpp"

namespace chasebse {

class Factorisation {
public:
  // The shift moves a little if the matrix is exactly singular at the one given.
  Factorisation(Operator &op, double shift);

  // Returns (M - shift G)^-1 Z.
  Block solve(const Block &Z) const;
  // Says whether the operator's matrix and precision are still those that were factorised.
  bool current() const { return op.displacedStates() == displacedStates && op.fastType() == factors.type; }

  double shift;
  double backwardError = 0; // The solves are exact for a matrix that differs by about this much, as measured on one.

private:
  void formMatrix();
  Block wholeVectors(const Block &Z) const;

  Operator &op;
  const Space &space;
  const Index displacedStates;
  const std::unique_ptr<Algebra> algebra;
  Block factors;
  Indices pivots;
};

} // namespace chasebse

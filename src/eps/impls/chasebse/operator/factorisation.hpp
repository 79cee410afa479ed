// An LU factorisation of T - shift, in the type of the fast products. T is the lowest power of H that acts on each
// column of a state by itself: H^2 for pairs, and otherwise H. For complex pairs that takes 13 m^3 flops and a solve 8
// m^2, where H itself would take 21 m^3 and 32 m^2.
#pragma once

#include "operator/operator.hpp"

namespace chasebse {

class Factorisation {
public:
  static Folding foldingOf(const Space &space) { return {int(space.width)}; }

  // The shift moves a little if the matrix is exactly singular at the one given.
  Factorisation(Operator &op, double shift);

  // Returns (T - shift)^-1 X, for columns that have the shape of states.
  Block solve(const Block &X) const;
  // Says whether the operator's matrix and precision are still those that were factorised.
  bool current() const { return op.displacedStates() == displacedStates && op.fastType() == type; }

  double shift;
  double backwardError = 0; // The solves are exact for a T that differs by about this much, as measured on one.

private:
  void formH() const;
  void formHSquared() const;
  void set(Index firstRow, Index firstCol, const Block &coefficients) const;
  bool factorise();
  double measureError() const;
  Block allRows(const Block &X) const;

  Operator &op;
  const Space &space;
  const Index displacedStates;
  const Type type;
  const std::unique_ptr<Algebra> algebra;
  Algebra::Pieces factors;     // Each lane has its own factors.
  std::vector<Indices> pivots; // These are the row exchanges of each lane.
};

} // namespace chasebse

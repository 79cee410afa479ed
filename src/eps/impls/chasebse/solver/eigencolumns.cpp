#include "solver/eigencolumns.hpp"

namespace chasebse {

Eigencolumns eigencolumns(const Space &space, const Block &Z, const Block &Y, Index count)
{
  const auto algebra = space.algebra(space.count(Z));
  const Index perLane = space.squareOrder(count);
  const Block C = space.coefficients(space.count(Z), count);
  const Algebra::Pieces grams = space.lowerGrams(*algebra, Z, Y), coefficients = space.lanesOf(C);
  Eigencolumns result{space.states(count), Numbers(space.width * count)};
  for (Index lane = 0, lanes = length(grams); lane < lanes; lane++) {
    algebra->mirror(1, grams[lane], grams[lane]);
    const Algebra::Eigenpairs pairs = algebra->hermitianEigen(grams[lane], perLane);
    if (pairs.values.empty()) throw Error(PETSC_ERR_LIB, "The eigenproblem of the zero or unstable modes has failed");
    algebra->putColumns(pairs.parts[0], consecutive(0, perLane), coefficients[lane]);
    for (Index j = 0; j < perLane; j++) result.values[lanes * j + lane] = pairs.values[j];
  }
  space.network.sum(C);
  space.combination(1, Z, C, 0, result.columns);
  return result;
}

} // namespace chasebse

#include "pencil/projected.hpp"

#include "pencil/pencil.hpp"

#include <algorithm>

namespace chasebse {

Block RitzPairs::coefficients(const Algebra &algebra, Range states) const
{
  const Index width = length(parts);
  const Indices which(places.begin() + states.first, places.begin() + states.end());
  Block Y = algebra.backend.zeros(realsIn(algebra.field) * algebra.order, width * states.count);
  for (Index column = 0; column < width; column++) algebra.putColumns(parts[column], which, Y.every(width, column));
  algebra.network.sum(Y);
  algebra.backend.combine(Y, {{part(scales, states.first, states.count), Y}});
  return Y;
}

// Strip by strip, the solves leave out the zeros of L^-1 other and the upper triangle of C.
RitzPairs reduce(const Algebra &algebra, const Block &definite, const Block &other, double sign, bool banded,
                 const std::function<RitzPairs(const Block &)> &eigen)
{
  using Solve = Algebra::Solve;
  const Range all{0, algebra.order};
  const std::vector<Range> strips = algebra.strips(algebra.order);
  if (algebra.cholesky(definite) == 0) return {false};
  algebra.mirror(sign, other, other);
  for (const Range cols : banded ? strips : std::vector{all})
    algebra.solveTriangular(Solve::Left, definite, other, {cols.first, all.count - cols.first}, cols);
  for (const Range rows : strips) algebra.solveTriangular(Solve::RightAdjoint, definite, other, rows, {0, rows.end()});
  algebra.mirror(sign, other, other);
  if (sign < 0) algebra.setDiagonal(other, Numbers(all.count, 0));

  RitzPairs pairs = eigen(other);
  if (pairs.values.empty()) return pairs;
  const Range used{0, *std::max_element(pairs.places.begin(), pairs.places.end()) + 1};
  for (const Block &part : pairs.parts) algebra.solveTriangular(Solve::LeftAdjoint, definite, part, all, used);
  return pairs;
}

RitzPairs fromValues(Algebra::Eigenpairs eigenpairs)
{
  const Index count = length(eigenpairs.values);
  const Numbers ones(count, 1);
  return {true, std::move(eigenpairs.values), ones, std::move(eigenpairs.parts), consecutive(0, count), ones};
}

RitzPairs fromInverses(const Pencil &pencil, Algebra::Eigenpairs eigenpairs)
{
  const Numbers &inverses = eigenpairs.values;
  RitzPairs pairs;
  pairs.parts = std::move(eigenpairs.parts);
  for (Index j = 0; j < length(inverses); j++)
    if (std::abs(inverses[j]) * largestValue(pencil.shape.order) > 1) pairs.places.push_back(j);
  std::stable_sort(pairs.places.begin(), pairs.places.end(),
                   [&](Index i, Index j) { return std::abs(inverses[i]) > std::abs(inverses[j]); });
  for (const Index j : pairs.places) {
    pairs.values.push_back(1 / std::abs(inverses[j]));
    pairs.signs.push_back(inverses[j] < 0 ? -1 : 1);
    pairs.scales.push_back(std::sqrt(pairs.values.back()));
  }
  return pairs;
}

} // namespace chasebse

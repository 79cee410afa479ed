#include "pencil/projected.hpp"

#include "pencil/pencil.hpp"

namespace chasebse {

RitzPairs reduce(Backend &backend, Field field, const Block &definite, const Block &other,
                 const std::function<RitzPairs(const Block &)> &eigen)
{
  using Solve = Backend::Solve;
  if (!backend.cholesky(field, definite)) return {false, {}, {}, {}};
  backend.solveTriangular(field, Solve::Left, definite, other);
  backend.solveTriangular(field, Solve::RightAdjoint, definite, other);
  RitzPairs pairs = eigen(other);
  backend.solveTriangular(field, Solve::LeftAdjoint, definite, pairs.Y);
  return pairs;
}

RitzPairs fromInverses(Backend &backend, const Pencil &pencil, const Numbers &inverses, const Block &Y)
{
  RitzPairs pairs;
  for (const double inverse : inverses) {
    if (!(std::abs(inverse) * largestValue(pencil.shape.order) > 1)) break;
    pairs.values.push_back(1 / std::abs(inverse));
    pairs.signs.push_back(inverse < 0 ? -1 : 1);
  }
  const Index count = length(pairs.values);
  pairs.Y = Y.columns(0, pencil.shape.width * count);
  backend.combine(pairs.Y, {{tabulate(count, [&](Index j) { return std::sqrt(pairs.values[j]); }), pairs.Y}});
  return pairs;
}

} // namespace chasebse

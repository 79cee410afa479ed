#include "operator/displacement.hpp"

namespace chasebse {

Displacement::Displacement(const Space &space, Block vectors, Block products, double value) :
    U(std::move(vectors)), MU(std::move(products)), space(space), W(space.states(space.count(U))),
    WC(space.states(space.count(U)))
{
  Backend &backend = space.backend;
  const Index count = space.count(U);
  const auto algebra = space.algebra(count);
  const RitzPairs pairs = space.pencil.ritzPairs(
      {*algebra, count, space.lowerGrams(*algebra, U, U), space.lowerGrams(*algebra, space.dual(U), U)});
  if (length(pairs.values) < count)
    throw Error(PETSC_ERR_CONV_FAILED, "The zero or unstable modes cannot be separated from the others");

  const Block Z = space.states(count), MZ = space.states(count), Y = pairs.coefficients(*algebra, {0, count});
  space.combination(1, U, Y, 0, Z);
  space.combination(1, MU, Y, 0, MZ);
  backend.combine(W, {{pairs.signs, Z, space.G}});
  backend.combine(WC, {{value, W}});
  space.combination(-1, W, space.gram(Z, MZ), 1, WC);
}

void Displacement::addTo(const Block &X, const Block &Y) const
{
  Backend &backend = space.backend;
  const Block sum = backend.duplicate(Y, Type::Double);
  space.combination(1, WC, space.gram(W, backend.duplicate(X, Type::Double)), 1, sum);
  backend.copy(sum, Y);
}

Displacement::Effect Displacement::effectOn(const Block &Z) const
{
  const Block C = space.gram(W, Z), GC = space.coefficients(space.count(W), space.count(Z)), gram = space.gram(WC, WC);
  space.combination(1, gram, C, 0, GC);
  Effect effect{space.byState(space.backend.dots(C, GC)), space.byState(space.backend.dots(C, C))};
  for (double &size : effect.sizes) size = std::sqrt(std::abs(size));
  for (double &share : effect.shares) share /= double(space.width);
  return effect;
}

} // namespace chasebse

#include "solver/start.hpp"

#include <algorithm>

namespace chasebse {
namespace {

Numbers sidesInTurn(const Space &space, Index count, double factor)
{
  const Numbers &sides = space.pencil.signsOfStates();
  return tabulate(count, [&](Index j) { return factor * sides[j % length(sides)]; });
}

} // namespace

Block randomStart(const Operator &op, Index count)
{
  Space &space = op.space;
  constexpr double damping = 1e-3; // This is the paper's gamma.
  const Block noise = space.randomStates(count);
  op.dampStiffEntries(noise);
  Block Z = space.states(count);
  space.backend.combine(Z, {{1 + damping, noise}, {sidesInTurn(space, count, 1 - damping), noise, space.G}});
  return Z;
}

Block furtherStates(const Operator &op, const Preconditioner &preconditioner, Index count, double value, double level)
{
  const Space &space = op.space;
  constexpr int passes = 3; // So many leave little of the states far above the level.
  Block Z = randomStart(op, count), other = space.states(count);
  for (int pass = 0; pass < passes; pass++) {
    preconditioner.precondition(Power::Inverse, sidesInTurn(space, count, value), Numbers(count, level - value), Z,
                                other);
    std::swap(Z, other);
  }
  return Z;
}

void spanWholeSpace(Basis &basis)
{
  if (basis.size() == basis.space.order) basis.refresh(Numbers(basis.size(), -1));
  else basis.takeUnitStates();
}

Block usableStates(const Space &space, const Block &Z, Index count)
{
  const Numbers signs = space.dots(Z, space.dual(Z));
  for (const Numbers &sides : {space.pencil.signsOfStates(), Numbers{-1}}) {
    Indices kept;
    for (Index j = 0; j < length(signs) && length(kept) < count; j++)
      if (std::isfinite(signs[j]) &&
          std::any_of(sides.begin(), sides.end(), [&](double side) { return side * signs[j] > 0; }))
        kept.push_back(j);
    if (!kept.empty()) return space.gather(Z, kept, Type::Double); // A partner has the same columns, up to a sign.
  }
  return space.states(0);
}

} // namespace chasebse

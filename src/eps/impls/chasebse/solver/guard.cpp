#include "solver/guard.hpp"

#include "common/log.hpp"
#include "solver/deflated.hpp"

namespace chasebse {
namespace {

constexpr double headroom = 0.6; // see liftingLevel()

} // namespace

Block findMissing(const Basis &basis, const Approximation &approximation, const States &watched, Split split,
                  Index count)
{
  const Logged logged(Event::Guard);
  const Operator &op = basis.op;
  Space &space = basis.space;
  const double level = liftingLevel(op, watched, headroom), shift = split.shift();

  // Rounding the matrix must not carry an eigenvalue across the margin.
  double stretch = 0;
  for (Index j = 0; j <= split.below; j++)
    stretch = std::max(stretch, watched[j].length * watched[j].length / double(space.width));
  const bool exact = split.margin() < 4 * op.fastEpsilon() * op.survey.norm * stretch;
  const double condition = op.survey.norm * stretch / (watched.back().value - shift);
  const auto steps = Index(std::min(100 + 20 * std::sqrt(condition), 3000.0));

  for (const double side : space.shape.sides) {
    const Numbers slopes = tabulate(length(watched), [&](Index j) {
      return j < split.below && watched[j].sign == side ? 0 : 1 / (watched[j].eigenvalue - side * shift);
    });
    const Deflated F(basis, approximation, level, slopes, exact);
    const Deflated::Target target{side * shift, level - shift, 0, guardThreshold(space.shape.entries), steps};
    const Block B = space.states(count, F.type);
    approximation.precondition(Power::SquareRoot, Numbers(count, target.shift), Numbers(count, target.floor),
                               space.randomStates(count, F.type), B);
    const Deflated::Solution solution = F.solve(std::vector(count, target), B, true);
    if (!solution.unfinished.empty()) return space.gather(solution.X, solution.unfinished, Type::Double);
  }
  return {};
}

} // namespace chasebse

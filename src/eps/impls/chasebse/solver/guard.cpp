#include "solver/guard.hpp"

#include "common/log.hpp"
#include "solver/correction_equation.hpp"

namespace chasebse {
namespace {

// The states are lifted this far above the cut; see liftingLevel().
constexpr double headroom = 0.6;
// Conjugate gradients get the first number of steps, and the second times the root of the condition number, up to the
// third. A state that has not died out by then counts as a sign of a missing one.
constexpr double leastSteps = 100, stepsPerRoot = 20, mostSteps = 3000;

} // namespace

std::optional<Block> findMissingBelow(const Basis &basis, const Preconditioner &preconditioner, const States &states,
                                      Gap gap, Index count, double mostDegree)
{
  const Logged logged(Event::Guard);
  const Operator &op = basis.op;
  Space &space = basis.space;
  const double level = liftingLevel(op, states, headroom), shift = gap.shift();

  // Rounding the matrix must not carry an eigenvalue across the margin.
  double stretch = 0;
  for (Index j = 0; j <= gap.below; j++)
    stretch = std::max(stretch, states[j].length * states[j].length / double(space.width));
  const bool exact = !gap.survives(op.fastEpsilon() * op.survey.norm * stretch);
  const double condition = op.survey.norm * stretch / (states.back().energy() - shift);
  const double enough = std::min(leastSteps + stepsPerRoot * std::sqrt(condition), mostSteps);
  const double affordable = mostDegree / double(space.pencil.signsOfStates().size()) / (exact ? 2 : 1);
  const auto steps = Index(std::max(std::min(enough, affordable), 1.0));

  for (const double side : space.pencil.signsOfStates()) {
    const Numbers slopes = tabulate(length(states), [&](Index j) {
      return j < gap.below && states[j].sign == side ? 0 : 1 / (states[j].eigenvalue - side * shift);
    });
    const CorrectionEquation F(basis, preconditioner, level, slopes, exact);
    const CorrectionEquation::Target target{side * shift, level - shift, 0, guardThreshold(space), steps};
    const Block B = space.states(count, F.type);
    preconditioner.precondition(Power::SquareRoot, Numbers(count, target.shift), Numbers(count, target.floor),
                                space.randomStates(count, F.type), B);
    const CorrectionEquation::Solution solution = F.solve(std::vector(count, target), B, true);
    if (solution.unfinished.empty()) continue;
    if (affordable < enough && solution.steps[solution.unfinished[0]] == steps) return std::nullopt;
    return space.gather(solution.X, solution.unfinished, Type::Double);
  }
  return Block();
}

} // namespace chasebse

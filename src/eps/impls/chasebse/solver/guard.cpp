#include "solver/guard.hpp"

#include "common/log.hpp"
#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// The states are lifted this far above the cut; see liftingLevel().
constexpr double headroom = 0.6;
// Conjugate gradients get the first number of steps, and the second times the root of the condition number, up to the
// third. A state that has not died out by then counts as a sign of a missing one.
constexpr double leastSteps = 100, stepsPerRoot = 20, mostSteps = 3000;
// Fast products are tried if the least eigenvalue of F should be this many times their rounding. It must be twice that.
constexpr double roomOverRounding = 8;

// An error of M moves a Ritz value by up to this many times its norm.
double stretchOf(const Space &space, const States &states, Gap gap)
{
  double stretch = 0;
  for (Index j = 0; j <= gap.below; j++)
    stretch = std::max(stretch, states[j].length * states[j].length / double(space.width));
  return stretch;
}

// A state that lies g above the shift with the residual r leaves F an eigenvalue of about opening g^2 / (g^2 + r^2).
double expectedRoom(const States &states, Gap gap)
{
  double share = 1;
  for (Index j = gap.below; j < length(states); j++) {
    const double g = states[j].energy() - gap.shift();
    share = std::min(share, g * g / (g * g + states[j].residual * states[j].residual));
  }
  return share * (states.back().energy() - gap.shift());
}

} // namespace

// The test for the eigenvalues of one sign.
struct Guard::Side {
  Side(const Guard &guard, double sign, double level, const Numbers &slopes) :
      F(guard.basis, guard.preconditioner, level, slopes, guard.exact, guard.exact ? 0 : guard.basis.op.fastRounding()),
      iteration(F, std::vector(guard.sample.count, targetOf(guard, sign, level)),
                F.randomSides({Numbers(guard.sample.count, sign * guard.gap.shift()),
                               Numbers(guard.sample.count, level - guard.gap.shift())}),
                true)
  {}

  static ConjugateGradients::Target targetOf(const Guard &guard, double sign, double level)
  {
    const double shift = guard.gap.shift();
    return {sign * shift, level - shift, 0, guard.sample.threshold(guard.basis.space.entryField), guard.steps};
  }

  CorrectionEquation F;
  ConjugateGradients iteration;
};

Guard::Guard(const Basis &basis, const Preconditioner &preconditioner, const States &states, Gap gap,
             GuardSample sample, double mostDegree, bool exact) :
    gap(gap),
    basis(basis), preconditioner(preconditioner), states(states), sample(sample), exact(exact),
    sides(basis.space.pencil.signsOfStates().size())
{
  const double condition =
      basis.op.survey.norm * stretchOf(basis.space, states, gap) / (states.back().energy() - gap.shift());
  const double enough = std::min(leastSteps + stepsPerRoot * std::sqrt(condition), mostSteps);
  const double affordable = mostDegree / double(sides.size()) / (exact && basis.op.stored ? 2 : 1);
  steps = Index(std::max(std::min(enough, affordable), 1.0));
  cutShort = affordable < enough;
}

Guard::~Guard() = default;

ConjugateGradients &Guard::iterationOn(Index side)
{
  if (sides[side]) return sides[side]->iteration;
  const double sign = basis.space.pencil.signsOfStates()[side];
  const Numbers slopes = tabulate(length(states), [&](Index j) {
    return j < gap.below && states[j].sign == sign ? 0 : 1 / (states[j].eigenvalue - sign * gap.shift());
  });
  sides[side] = std::make_unique<Side>(*this, sign, liftingLevel(basis.op, states, headroom), slopes);
  return sides[side]->iteration;
}

void Guard::board()
{
  const Logged logged(Event::Guard);
  for (Index side = 0; side < length(sides); side++) iterationOn(side).board();
}

void Guard::alight()
{
  const Logged logged(Event::Guard);
  for (const auto &side : sides) side->iteration.alight();
}

bool Guard::over() const
{
  return std::all_of(sides.begin(), sides.end(), [](const auto &side) { return side && side->iteration.over(); });
}

std::optional<Block> Guard::finish()
{
  const Logged logged(Event::Guard);
  for (Index side = 0; side < length(sides); side++) {
    const ConjugateGradients::Solution solution = iterationOn(side).finish();
    sides[side].reset(); // Its lifted states are as large as the basis.
    if (solution.unfinished.empty()) continue;
    if (cutShort && solution.steps[solution.unfinished[0]] == steps) return std::nullopt;
    return basis.space.gather(solution.X, solution.unfinished, Type::Double);
  }
  return Block();
}

// A Ritz value will fall by about r* K^-1 r.
bool promisesToHold(const Basis &basis, const Preconditioner &preconditioner, const Progress &progress)
{
  const Gap &gap = progress.gap;
  const Index count = progress.size();
  const Block R = basis.residuals(consecutive(0, count)), W = basis.space.states(count);
  preconditioner.precondition(Power::Inverse, tabulate(count, [&](Index j) { return basis[j].sign * gap.shift(); }),
                              Numbers(count, progress.opening()), R, W);
  const Numbers falls = basis.space.dots(R, W);
  for (Index j = 0; j < count; j++) {
    const double room = j < gap.below ? progress.opening() : basis[j].energy() - gap.shift();
    if (!(falls[j] < tuning::sharpShare * room && gap.survives(basis[j].drift))) return false;
  }
  return true;
}

// An alarm on fast products may be due to their rounding, if that can carry an eigenvalue across the margin.
std::optional<Block> findMissingBelow(const Basis &basis, const Preconditioner &preconditioner, const States &states,
                                      Gap gap, GuardSample sample, double mostDegree)
{
  const double rounding = basis.op.fastRounding() * stretchOf(basis.space, states, gap);
  const auto run = [&](bool exact) {
    return Guard(basis, preconditioner, states, gap, sample, mostDegree, exact).finish();
  };
  if (!basis.op.stored) return run(true);
  if (gap.survives(rounding)) return run(false);
  if (expectedRoom(states, gap) >= roomOverRounding * rounding)
    if (std::optional<Block> missing = run(false); !missing || missing->cols == 0) return missing;
  return run(true);
}

} // namespace chasebse

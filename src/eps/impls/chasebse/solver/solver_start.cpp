// How the Solver chooses its region and gets its first basis.
#include "operator/budget.hpp"
#include "solver/lowest_states.hpp"
#include "solver/solver.hpp"
#include "solver/start.hpp"
#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {

// On exit the basis holds Ritz vectors, and the progress describes them.
void Solver::start(Initial initial)
{
  // Without a dominant diagonal it takes the density of states to tell how many lie below a target or a threshold.
  const Which &which = settings.which;
  const bool byDensity = !op.survey.dominant && (which.target.value_or(0) != 0 || which.radius < infinity);
  const Numbers energies =
      byDensity ? spectrum.estimate().energies(space.order) : guessByDiagonal(summaryOf(op), op.diagonal);
  ncv = initial.ticket && settings.mayLowerNcv ? space.count(initial.states) : std::min(settings.ncv, space.order);
  currentRegion = std::make_unique<LowestStates>(space.pencil.folding());
  std::vector<InitialPlan> plans = initialPlans(
      summaryOf(op), model().prices,
      {which, energies, ncv, settings.corrections, settings.iterations, settings.mayLowerNcv && !initial.ticket});
  for (const InitialPlan &each : plans)
    trace(format("%s %s with ncv = %d: ", &each == plans.data() ? "starting on" : "passing over", each.region->name(),
                 int(each.ncv)) +
          each.decision.describe());
  InitialPlan &best = plans.front();
  ncv = best.ncv;
  currentRegion = std::move(best.region);
  if (ncv > settings.ncv)
    fitToBudget(space, ncv, 0); // A target or an interval may need a larger basis than was set up.

  const Method method = best.decision.chosen.method;
  if (method == Method::Assemble) assemble();
  plan = freshPlan();
  makePreconditioner(method != Method::WholeSpace);
  if (method != Method::WholeSpace) {
    if (!initial.ticket) initial.states = usableStates(space, initial.states, ncv);
    return fillBasis(std::exchange(initial, {}), best.reach);
  }
  initial = {};
  improve(stepFor(best.decision.chosen));
  project();
}

Index Solver::statesWorthKeeping() const
{
  const Index needed = progress.gap.below;
  const Index usual = statistics.start != Origin::WholeSpace
                          ? ncv
                          : std::min(ncv, std::max(settings.ncv, needed + extraStates(needed, true)));
  if (!settings.mayLowerNcv || usual == space.order) return usual;
  const double reach = progress.gap.edge + tuning::approximateOpening * (basis[usual - 1].distance - progress.gap.edge);
  Index count = std::min(needed + tuning::leastApproximateExtras, usual);
  while (count < usual && basis[count - 1].distance < reach) count++;
  return count;
}

void Solver::makePreconditioner(bool withBlock)
{
  underway.reset();
  Operator &guide = op.approximation ? op.approximation->op : op;
  withBlock &= region().startsAtTheLowest();
  preconditioner.emplace(guide, withBlock ? Preconditioner::worthwhileEntries(guide, ncv) : 0);
}

// The given states come first, and the lowest ones of the preconditioner or random ones make up the number.
void Solver::fillBasis(const Initial &initial, double reach)
{
  const Block &given = initial.states;
  statistics.start = initial.ticket   ? Origin::Approximate
                     : given.cols     ? Origin::Given
                     : usesDiagonal() ? Origin::Diagonal
                                      : Origin::Random;
  basis.reserve(ncv);
  if (initial.ticket) {
    const Block products = space.states(space.count(given));
    op.alight(initial.ticket, products);
    basis.append(given, products, Numbers(space.count(given)));
  } else basis.append(given);
  if (usesDiagonal() && basis.size() < ncv) preconditioner->appendStates(basis, basis.size(), ncv - basis.size());
  project();
  if (given.cols == 0) return;

  if (progress.cut() > reach) {
    const auto within = [&](const State &state) { return state.distance < reach; };
    basis.truncate(std::count_if(basis.states().begin(), basis.states().end(), within));
    project();
  }
  // The diagonal bounds the Ritz values that its own start would give. Given states that are worse get that start too.
  const auto worse = [&](Index j) {
    return basis[j].energy() > preconditioner->diagonalEntry(j) + op.survey.offDiagonal;
  };
  if (usesDiagonal() && (worse(ncv - 1) || worse(0))) {
    basis.forgetProducts(0);
    preconditioner->appendStates(basis, 0, std::min(ncv, space.order - basis.size()));
    project();
  }
}

} // namespace chasebse

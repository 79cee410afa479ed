// How the Solver chooses its region and gets its first basis.
#include "operator/budget.hpp"
#include "solver/lowest_states.hpp"
#include "solver/solver.hpp"
#include "solver/start.hpp"

#include <algorithm>

namespace chasebse {

// On exit the basis holds Ritz vectors, and the progress describes them.
void Solver::start(Block initial)
{
  // Without a dominant diagonal it takes the density of states to tell how many lie below a target or a threshold.
  const Which &which = settings.which;
  const bool byDensity = !op.survey.dominant && (which.target.value_or(0) != 0 || which.radius < infinity);
  const Numbers energies =
      byDensity ? spectrum.estimate().energies(space.order) : guessByDiagonal(summaryOf(op), op.diagonal);
  ncv = std::min(settings.ncv, space.order);
  currentRegion = std::make_unique<LowestStates>(space.pencil.folding());
  std::vector<InitialPlan> plans =
      initialPlans(summaryOf(op), model().prices, {which, energies, ncv, settings.corrections, settings.iterations});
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
  preconditioner.emplace(op, method == Method::WholeSpace ? 0 : preconditionerEntries());
  if (method != Method::WholeSpace) return fillBasis(usableStates(space, std::exchange(initial, {}), ncv), best.reach);
  initial = {};
  improve(stepFor(best.decision.chosen));
  project();
}

// The given states come first, and the lowest ones of the preconditioner or random ones make up the number.
void Solver::fillBasis(const Block &given, double reach)
{
  statistics.start = given.cols ? Origin::Given : usesDiagonal() ? Origin::Diagonal : Origin::Random;
  basis.reserve(ncv);
  basis.append(given);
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

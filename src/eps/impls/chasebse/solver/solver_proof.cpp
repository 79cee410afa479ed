// What the Solver does before it calls an eigenpair converged: it runs the guard, and confirms the residuals.
#include "solver/solver.hpp"

#include <algorithm>

namespace chasebse {

// The guard runs at once, unless the iteration has calls to make that can carry its steps.
void Solver::guard()
{
  const bool rides = guardCanRide();
  if (underway && !progress.beingGuarded) {
    trace("the guard's gap has closed");
    underway.reset();
    progress = assess();
  }
  if (underway) {
    underway->alight();
    if (rides && !underway->over()) return underway->board();
    const Gap gap = underway->gap;
    const std::optional<Block> missing = underway->finish();
    underway.reset();
    return heedGuard(gap, missing);
  }

  if (!region().readyForGuard(progress) && !(rides && promisesToHold(basis, *preconditioner, progress))) return;
  statistics.guardRuns++;
  const GuardSample sample = guardSample();
  const double mostDegree = affordableDegree(sample.count);
  if (!rides) return heedGuard(Gap(progress.gap), findMissing(progress.gap, sample, mostDegree));
  underway.emplace(basis, *preconditioner, progress.states, progress.gap, sample, mostDegree, true).board();
  progress = assess();
}

// It then holds its own copy of the states beside the iteration's work, for which an expansion's room will do.
bool Solver::guardCanRide() const
{
  if (progress.settled() || !region().startsAtTheLowest()) return false;
  const Prices prices = model().prices;
  return prices.call > 0 && prices.capacity >= std::min(2 * ncv, space.order);
}

// Where one state is missing, more may be, so each alarm doubles the random states.
GuardSample Solver::guardSample() const
{
  GuardSample sample = op.stored || !region().startsAtTheLowest()
                           ? GuardSample()
                           : model().guarding(Task::remaining(progress, 0), space.entryField);
  for (Index alarm = 0; alarm < alarms; alarm++)
    sample.count = std::min(2 * sample.count, std::max(ncv / 2, sample.count));
  return sample;
}

// On exit the gap is proven, or the basis has gained states that lean towards the missing ones. If the guard would cost
// too much, a dense solve takes its place.
void Solver::heedGuard(const Gap &gap, const std::optional<Block> &missing)
{
  trace(format("the guard at a gap above %d states: %s", int(gap.below),
               !missing        ? "a dense solve is cheaper"
               : missing->cols ? "a state may be missing"
                               : "none is missing"));
  if (missing && missing->cols == 0) {
    proven = gap;
    progress = assess();
    return;
  }

  alarms++;
  if (missing && basis.size() + space.count(*missing) < space.order) {
    basis.append(*missing);
    improve({Method::Enlarge, ncv + space.count(*missing)});
  } else improve(stepFor({Method::WholeSpace}));
  project();
}

std::optional<Block> Solver::findMissing(const Gap &gap, GuardSample sample, double mostDegree)
{
  currentRegion->prepareGuard(op, spectrum, gap);
  std::optional<Block> missing;
  ledger.withDeflation(ncv + preconditioner->blockSize(), [&] {
    missing = region().findMissing(basis, {progress, gap, *preconditioner, spectrum, sample, mostDegree});
  });
  return missing;
}

// The drift of a product is only an estimate. On exit each selected state that counts as converged does so by a bound
// on the error of its product, or else by an exact product.
void Solver::confirm()
{
  const Index count = std::min(progress.converged, progress.wanted);
  if (count == 0) return;
  const Numbers bounds =
      op.boundsOnProductErrors(space.slice(basis.Z(), 0, count), space.slice(basis.MZ(), 0, count), chanceOfFailure);
  std::vector<bool> selected(ncv);
  for (const Selected one : progress.selected) selected[one.state] = true;
  Indices doubtful;
  for (Index j = 0; j < count; j++)
    if (const State &state = basis[j];
        selected[j] && state.drift > 0 &&
        !(state.residual + state.irreducible + bounds[j] / state.length <= progress.allowed[j]))
      doubtful.push_back(j);
  if (doubtful.empty()) return;
  trace(format("%d converged states get an exact product, as the bounds on their drifts do not suffice",
               int(doubtful.size())));
  basis.measureResiduals(doubtful);
  progress = assess();
}

Index Solver::proveLeadingEigenpairs()
{
  if (progress.complete()) return progress.selectedAmong(progress.converged);
  confirm();
  if (statistics.start == Origin::WholeSpace && ncv == space.order) return progress.selectedAmong(progress.converged);
  const Gap gap = region().gapAmongConverged(progress);
  if (gap.below == 0) return 0;
  if (const std::optional<Block> missing = findMissing(gap, {}, infinity); !missing || missing->cols) return 0;

  // Only those eigenvalues count before which no state above the gap can come.
  Which within = settings.which;
  within.radius = std::min(within.radius, gap.shift() - region().distanceOfTarget(within));
  return std::min(length(region().select(within, progress.states).selected), progress.selectedAmong(gap.below));
}

} // namespace chasebse

#include "solver/solver.hpp"

#include "operator/budget.hpp"
#include "solver/correct.hpp"
#include "solver/correction_equation.hpp"
#include "solver/filter.hpp"
#include "solver/lowest_states.hpp"
#include "solver/rayleigh_ritz.hpp"
#include "solver/start.hpp"
#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {

Solver::Solver(Operator &op, Settings wishes) :
    basis(op), op(op), space(op.space), settings(std::move(wishes)), spectrum(op, settings.top), ledger(op)
{}

void Solver::run(Initial initial, const Observer &stop)
{
  start(std::move(initial));
  space.backend.reserve(Index(stepBytes(space, ncv)));
  const auto lacksGap = [&] { return progress.gap.width == 0; };
  if (guardCanRide() && !lacksGap()) guard();
  for (iteration = 1;; iteration++) {
    if (!progress.settled() || (!progress.guarded && lacksGap())) iterate();
    if (!progress.guarded && !lacksGap()) guard();
    if (progress.complete()) confirm();
    if (stop() || stalled) return;
    if (!progress.complete()) continue;

    // The application's stopping test wants more eigenpairs than it has asked for. It gets a quarter more, if there are
    // any.
    Index &count = settings.which.count;
    if (length(progress.selected) < count) return;
    count += count / 4 + 1;
    progress = assess();
  }
}

// On entry and on exit the basis holds Ritz vectors, and the progress describes them.
void Solver::iterate()
{
  const Decision decision = plan->choose(model(), progress, settings.which, settings.iterations - iteration);
  const Offer &offer = decision.chosen;
  trace(format("iteration %d, %d of %d states converged: ", int(iteration), int(progress.converged),
               int(progress.gap.below)) +
        decision.describe());
  if ((stalled = offer.method == Method::GiveUp)) return;

  statistics.steps[size_t(offer.method)]++;
  if (offer.method == Method::Filter) prepareFilter();
  const Progress before = progress = assess();
  const Step step = stepFor(offer);
  const Model expected = model();
  const Index modes = op.displacedStates();

  const Numbers tolerable = step.tolerableDrifts(progress);
  basis.refresh(tolerable);
  improve(step);
  project(tolerable);

  // A step that has met soft modes says nothing of its method.
  if (op.displacedStates() > modes) return;
  plan->review(expected.matrix, offer, before, progress, ledger.spent(expected.prices) - expected.spent);
  if (op.approximation && plan->distrustsApproximation()) {
    trace("the approximate matrix is given up after slow steps");
    op.giveUpApproximation();
    makePreconditioner();
    plan = freshPlan();
  }
}

void Solver::prepareFilter()
{
  ledger.charge(region().priceOfPreparing(model().prices));
  currentRegion->prepareFilter(op, spectrum);
}

Step Solver::stepFor(const Offer &offer) const
{
  const MatrixSummary matrix = summaryOf(op);
  switch (offer.method) {
  case Method::Filter: {
    const bool unfiltered = statistics.start == Origin::Random && iteration == 1;
    const Interval interval = region().interval(basis, progress, spectrum, unfiltered);
    return filterStep(matrix, region(), progress, interval, std::min(settings.maxDegree, affordableDegree(ncv)));
  }
  case Method::Correct:
    return correctionStep(matrix, progress, affordableDegree(ncv));
  case Method::Expand:
    return expansionStep(matrix, progress, offer.size);
  case Method::Enlarge:
    return {offer.method, offer.size};
  case Method::WholeSpace:
    return {offer.method, denseStates()};
  default:
    return {offer.method, ncv};
  }
}

// On exit the states span a better space, and await their projection.
void Solver::improve(const Step &step)
{
  ncv = step.ncv;
  switch (step.method) {
  case Method::Filter:
    basis.truncate(ncv);
    spectrum.include(filter(basis, region(), step));
    break;
  case Method::Correct:
    basis.truncate(ncv);
    ledger.withDeflation(ncv + preconditioner->blockSize(), [&] { correct(basis, *preconditioner, progress, step); });
    break;
  case Method::Expand:
    expand(basis, *preconditioner, progress, step);
    break;
  case Method::Enlarge: // A window leaves it to the projection to add random states.
    if (basis.size() < ncv && region().startsAtTheLowest())
      basis.append(
          furtherStates(op, *preconditioner, ncv - basis.size(), progress.cut(), liftingLevel(op, progress.states, 1)));
    break;
  case Method::Assemble:
    assemble();
    makePreconditioner();
    break;
  case Method::RaisePrecision:
    ledger.settle(model().prices);
    op.raisePrecision();
    break;
  case Method::WholeSpace:
    spanWholeSpace(basis);
    currentRegion = std::make_unique<LowestStates>(space.pencil.folding());
    proven.reset();
    underway.reset();
    statistics.start = Origin::WholeSpace;
    break;
  case Method::GiveUp:
    break;
  }
}

void Solver::assemble()
{
  const Prices before = model().prices;
  ledger.settle(before);
  ledger.charge(before.assembly);
  op.assemble();
}

// This is the Rayleigh-Ritz step. Random states make up for those that the basis lacks or loses, and soft modes that
// show are set aside. On exit there are at least ncv Ritz vectors, and the progress describes them.
void Solver::project(const Numbers &tolerable)
{
  constexpr int mostFailures = 20;
  bool cleared = false; // A search has found no soft mode, and the basis lacked no state then.
  for (int failures = 0; failures < mostFailures;) {
    if (basis.size() < ncv) basis.append(randomStart(op, ncv - basis.size()));
    const bool dense = basis.holdsUnitStates();
    ledger.chargeProjection(basis.size());
    const RitzOutcome outcome =
        rayleighRitz(basis, region(), {tolerable, ncv, settings.backUp, true, region().hardLocked(progress)});
    statistics.backUpSteps += outcome == RitzOutcome::DoneByBackUp;
    const bool full = basis.size() >= ncv;
    if (outcome == RitzOutcome::NotDefinite || (!cleared && holdsSoftState())) {
      const bool found = setSoftModesAside();
      cleared = full && !found;
      failures += !found;
    } else if (!full) failures++;
    else {
      progress = assess();
      // A dense solve skips no eigenvalue, unless the back-up has dropped a vector.
      const bool skipsNone = dense && (outcome == RitzOutcome::Done || basis.size() == space.order);
      if (!skipsNone || progress.gap.width == 0) return;
      proven = progress.gap;
      progress = assess();
      return;
    }
  }
  throw Error(PETSC_ERR_CONV_FAILED, "The Rayleigh-Ritz step keeps failing");
}

// Returns false if there are none. Otherwise the matrix has changed, so that all that was known of it lapses. Where
// the search proves too dear, the basis becomes the whole space.
bool Solver::setSoftModesAside()
{
  const bool dense = basis.size() == space.order;
  const auto allowed = [&](Index searchSize) {
    const Model now = model();
    ledger.charge(now.prices.schurForm(searchSize));
    return dense || now.allowance() > 0;
  };
  const SoftSearch outcome = displaceSoftModes(basis, settings.which.tolerance, allowed);
  if (outcome == SoftSearch::FoundNone) return false;
  if (outcome == SoftSearch::TooDear) {
    trace("the search for soft modes has spent the allowance, so the whole space is taken");
    improve({Method::WholeSpace, space.order});
    return setSoftModesAside(); // A projection first could lose states again.
  }
  trace(format("%d states of soft modes are set aside", int(op.displacedStates())));
  proven.reset();
  underway.reset();
  spectrum.forget();
  plan = freshPlan();

  // The states that were soft end up behind the others, so new ones come in.
  const Index added = std::min(op.displacedStates(), space.order - basis.size());
  if (added && usesDiagonal()) preconditioner->appendStates(basis, basis.size(), added);
  else if (added) basis.append(randomStart(op, added));
  return true;
}

Progress Solver::assess() const
{
  const bool dense = statistics.start == Origin::WholeSpace;
  // The filter would magnify the errors of rough lower states.
  const bool rough = !dense && statistics.taken(Method::Filter) == 0;
  const States &all = basis.states();
  const Assumptions assumptions{proven,
                                underway ? std::optional(underway->gap) : std::nullopt,
                                dense ? 0 : op.fastRounding(),
                                dense && ncv == space.order,
                                rough,
                                op.approximation.has_value()};
  return {{all.begin(), all.begin() + ncv}, settings.which, region(), assumptions};
}

Model Solver::model() const
{
  Prices prices = pricesOf(op, settings.memory, denseStates());
  // Without corrections the filter is to work alone, for as long as the basis does not fill half the space.
  if (!settings.wholeSpace || (!settings.corrections && 2 * ncv < space.order)) prices.wholeSpace = infinity;
  return {summaryOf(op), region(), prices, ledger.spent(prices)};
}

// Returns how many states a dense solve is to yield. ELPA saves much of its work on fewer vectors. It finds all where
// their number is open, or where fewer have not sufficed.
Index Solver::denseStates() const
{
  const Which &which = settings.which;
  if (!space.sharing.shares(space.squareOrder(space.order)) || which.openEnded() ||
      statistics.start == Origin::WholeSpace)
    return space.order;
  return std::min(std::max(which.mostStates(), progress.wanted) + tuning::multipletStates, space.order);
}

// Returns the degree that so many states can have within the allowance.
double Solver::affordableDegree(Index states) const
{
  const Model now = model();
  const double perDegree = region().pricePerDegree(now.prices) + 2 * now.prices.inner * double(ncv);
  return std::max(now.allowance() / (double(states) * perDegree), tuning::startingDegrees);
}

// The Rayleigh quotient z* M z / |z|^2 is the energy over the square of the length, column for column.
bool Solver::holdsSoftState() const
{
  const double zero = ZeroTolerance(op, settings.which.tolerance).above;
  return space.pencil.mustBeDefinite() &&
         std::any_of(basis.states().begin(), basis.states().end(), [&](const State &state) {
           return double(space.width) * state.energy() / (state.length * state.length) <
                  zero * state.scale + state.drift;
         });
}

bool Solver::usesDiagonal() const
{
  return op.survey.dominant && !settings.randomStart && region().startsAtTheLowest();
}

Plan Solver::freshPlan() const
{
  return {summaryOf(op), settings.corrections && region().permits(Method::Correct), usesDiagonal() || op.approximation};
}

void Solver::trace(const std::string &line) const
{
  if (settings.trace) settings.trace(line);
}

} // namespace chasebse

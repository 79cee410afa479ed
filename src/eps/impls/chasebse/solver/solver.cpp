#include "solver/solver.hpp"

#include "solver/band_pass.hpp"
#include "solver/correct.hpp"
#include "solver/deflated.hpp"
#include "solver/filter.hpp"
#include "solver/outset.hpp"
#include "solver/rayleigh_ritz.hpp"
#include "solver/start.hpp"

#include <algorithm>

namespace chasebse {
namespace {

constexpr Index multipletStates = 24; // beyond the wanted ones, to find a gap above them in a dense solve

// What a step holds beside what the start's projection did: a copy of the states, and batches of them. Eight serve
// conjugate gradients or the filter, and the others are what a product gathers and sums.
Index stepBytes(const Space &space, Index states)
{
  const Index batches = 8 + space.network.grid.rows + 2 * space.network.grid.cols;
  return sizeOf(Type::Double) * space.rows * space.width * (states + batches * std::min(states, space.batch()));
}

double priceOfProducts(const Operator &op, Operator::Columns since, const Prices &prices)
{
  return ((op.columns.fast - since.fast) * prices.product + (op.columns.exact - since.exact) * prices.exactProduct) /
         double(op.space.width);
}

} // namespace

Solver::Solver(Operator &op, Settings wishes) : basis(op), op(op), space(op.space), settings(std::move(wishes)) {}

void Solver::run(Block initial, const Observer &stop)
{
  start(std::move(initial));
  space.backend.reserve(stepBytes(space, watched));
  for (iteration = 1;; iteration++) {
    if (!progress.settled() || guardLacksGap()) iterate();
    if (guardIsDue()) guard();
    if (stop(*this) || stalled) return;
    if (progress.complete()) { // the application wants more than it has said, if there are more
      if (length(progress.picks) < settings.demand.count) return;
      settings.demand.count += settings.demand.count / 4 + 1;
      assess();
    }
  }
}

void Solver::iterate()
{
  const Step step = nextStep(); // the method, and the degree of each state
  if ((stalled = step.method == Method::GiveUp)) return;
  const Progress before = progress;
  const Prices price = prices();
  const Operator::Columns multiplied = op.columns;

  const Numbers tolerable = step.tolerableDrifts(progress);
  basis.refresh(tolerable);
  improve(step);      // the Chebyshev filter, or a cheaper step
  project(tolerable); // QR, Rayleigh-Ritz, residuals and locking

  plan->review(before, progress, priceOfProducts(op, multiplied, price) + price.projection(basis.size()));
}

bool Solver::guardLacksGap() const { return !progress.guarded && progress.split.width == 0; }

// As soon as it can run, so that a missing state comes in before the others are polished. Its result then stands.
bool Solver::guardIsDue() const
{
  return !progress.guarded && progress.split.width > 0 &&
         (progress.settled() || (!basis.centre && progress.splitIsSharp()));
}

Step Solver::nextStep()
{
  const Facts facts = plan->facts = factsOf(basis);
  const Choice choice = plan->choose(progress, settings.demand, prices(), settings.iterations - iteration);
  if (choice.method == Method::Correct) return correctionStep(facts, progress);
  if (choice.method == Method::Extend) return extensionStep(facts, progress, choice.size);
  if (choice.method != Method::Filter) return {choice.method, choice.size};

  if (std::exchange(standing.lenient, false)) assess(); // the filter would magnify the errors of rough low states
  const bool unfiltered = statistics.start == Origin::Random && iteration == 1;
  return filterStep(facts, progress, filterInterval(basis, progress, spectrum(), unfiltered), settings.maxDegree);
}

void Solver::improve(const Step &step)
{
  if (step.method == Method::Filter || step.method == Method::Correct) basis.truncate(watched);
  switch (step.method) {
  case Method::Filter:
    bounds->include(filter(basis, step));
    break;
  case Method::Correct:
    correct(basis, *approximation, progress, step);
    break;
  case Method::Extend:
    extend(basis, *approximation, progress, step);
    break;
  case Method::Grow:
    grow(step.size);
    break;
  case Method::Assemble:
    op.assemble();
    approximation.emplace(op, basis.centre ? 0 : Approximation::worthwhileEntries(op, watched));
    break;
  case Method::Widen:
    op.widen();
    break;
  case Method::WholeSpace:
    watched = denseStates();
    spanWholeSpace(basis);
    standing = {{}, watched == space.order};
    statistics.start = Origin::WholeSpace;
    break;
  case Method::GiveUp:
    break;
  }
  statistics.steps[size_t(step.method)]++;
}

// The Rayleigh-Ritz step. Random states make up for those that are missing, or that it loses.
void Solver::project(const Numbers &tolerable)
{
  constexpr int mostFailures = 20;
  for (int failures = 0; failures < mostFailures;) {
    if (basis.size() < watched) basis.append(randomStart(space, watched - basis.size()));
    const bool dense = basis.holdsUnitStates();
    const RitzOutcome outcome = rayleighRitz(basis, {tolerable, watched, settings.backUp, true});
    statistics.backUpSteps += outcome == RitzOutcome::DoneByBackUp;
    if (outcome == RitzOutcome::NotDefinite || (failures == 0 && holdsSoftState())) failures += !setSoftModesAside();
    else if (basis.size() < watched) failures++;
    else {
      assess();
      // A dense solve skips no eigenvalue, unless the back-up has dropped a vector.
      const bool skipsNone = dense && (outcome == RitzOutcome::Done || basis.size() == space.order);
      if (skipsNone && progress.split.width > 0) accept(progress.split);
      return;
    }
  }
  throw Error(PETSC_ERR_CONV_FAILED, "The Rayleigh-Ritz step keeps failing");
}

void Solver::guard()
{
  statistics.guardRuns++;
  const Block missing = basis.centre ? findMissingInBand(basis, progress, spectrum(), guardCount)
                                     : findMissing(basis, *approximation, progress.states, progress.split, guardCount);
  if (missing.cols == 0) return accept(progress.split);
  guardCount = std::min(2 * guardCount, std::max(watched / 2, guardStates)); // where one is missing, more may be
  watched += space.count(missing);
  if (basis.size() + space.count(missing) < space.order) basis.append(missing);
  else improve({Method::WholeSpace});
  project();
}

Index Solver::verified()
{
  if (progress.complete() || standing.everything) return progress.picksAmong(progress.converged);
  const Split split = progress.lastSplit();
  if (basis.centre || split.below == 0 || findMissing(basis, *approximation, progress.states, split).cols) return 0;
  Demand within = settings.demand; // of the picks, only those that no state above the split can come before
  within.radius = std::min(within.radius, split.shift() - within.height());
  return std::min(length(within.select(progress.states).picks), progress.picksAmong(split.below));
}

void Solver::start(Block initial)
{
  const Demand &demand = settings.demand;
  const bool countsStates = !op.survey.dominant && (demand.centre.value_or(0) != 0 || demand.radius < infinity);
  const Numbers heights = countsStates ? spectrum().heights(space.order) : guessByDiagonal(factsOf(op), op.diagonal);
  watched = std::min(settings.size, space.order);
  const Outset outset =
      chooseOutset(factsOf(op), heights, demand, prices(), watched, settings.corrections, settings.iterations);
  watched = outset.size;
  basis.centre = outset.centre;
  standing = {{}, false, outset.centre.has_value(), !outset.centre};

  if (outset.choice.method == Method::Assemble) op.assemble();
  newPlan();
  const bool dense = outset.choice.method == Method::WholeSpace;
  approximation.emplace(op, dense || basis.centre ? 0 : Approximation::worthwhileEntries(op, watched));
  if (!dense) return fillBasis(usableStates(space, std::exchange(initial, {}), watched), outset.cut);
  initial = {};
  improve({Method::WholeSpace});
  project();
}

void Solver::fillBasis(const Block &given, double expectedCut)
{
  const bool diagonal = usesDiagonal() && !basis.centre;
  statistics.start = given.cols ? Origin::Given : diagonal ? Origin::Diagonal : Origin::Random;
  basis.reserve(watched);
  basis.append(given);
  if (diagonal && basis.size() < watched) approximation->appendStates(basis, basis.size(), watched - basis.size());
  project();

  // No filter moves an eigenvector that lies outside the band.
  if (given.cols && basis.centre && progress.cut() > 2 * expectedCut) {
    basis.truncate(std::count_if(basis.states().begin(), basis.states().end(),
                                 [&](const State &state) { return state.value < 2 * expectedCut; }));
    project();
  }
  // The diagonal bounds the Ritz values that its own start would give.
  if (given.cols && diagonal &&
      (progress.cut() > approximation->diagonalEntry(watched - 1) + op.survey.offDiagonal ||
       basis[0].value > approximation->diagonalEntry(0) + op.survey.offDiagonal)) {
    basis.forgetProducts(0);
    approximation->appendStates(basis, 0, std::min(watched, space.order - basis.size()));
    project();
  }
}

void Solver::grow(Index size)
{
  watched = size;
  if (basis.size() >= size || basis.centre) return; // in a band, random states will do
  basis.append(
      furtherStates(space, *approximation, size - basis.size(), progress.cut(), liftingLevel(op, progress.states, 1)));
}

// z* M z / |z|^2 is the height over the square of the length, column for column.
bool Solver::holdsSoftState() const
{
  const double zero = Nearness(op, settings.demand.tolerance).above;
  return space.shape.definite && std::any_of(basis.states().begin(), basis.states().end(), [&](const State &state) {
           return double(space.width) * state.height() / (state.length * state.length) < zero + state.drift;
         });
}

// The states that were soft end up behind the watched ones, so others come in.
bool Solver::setSoftModesAside()
{
  if (!displaceSoftModes(basis, settings.demand.tolerance)) return false;
  standing.proven.reset();
  bounds.reset();
  newPlan();
  const Index added = std::min(space.count(op.displacement->U), space.order - basis.size());
  if (added && approximation && usesDiagonal() && !basis.centre)
    approximation->appendStates(basis, basis.size(), added);
  else if (added) basis.append(randomStart(space, added));
  return true;
}

void Solver::assess()
{
  const States &all = basis.states();
  progress = Progress({all.begin(), all.begin() + watched}, settings.demand, standing);
}

void Solver::accept(Split proven)
{
  standing.proven = proven;
  assess();
}

// ELPA saves much of its work on fewer vectors. Where their number is open, or they have not sufficed, it finds all.
Index Solver::denseStates() const
{
  const Demand &demand = settings.demand;
  if (!space.sharing.shares(space.squareOrder(space.order)) || demand.centre || demand.radius < infinity ||
      statistics.steps[size_t(Method::WholeSpace)] > 0)
    return space.order;
  return std::min(std::max(demand.mostStates(), progress.wanted) + multipletStates, space.order);
}

void Solver::newPlan() { plan.emplace(factsOf(basis), settings.corrections && !basis.centre, usesDiagonal()); }

Prices Solver::prices() const
{
  Prices prices = pricesOf(op, settings.memory, denseStates());
  // Without corrections the filter is to work alone, for as long as the basis does not fill half the space.
  if (!settings.wholeSpace || (!settings.corrections && 2 * watched < space.order)) prices.wholeSpace = infinity;
  return prices;
}

const Bounds &Solver::spectrum()
{
  if (!bounds) {
    bounds = estimateBounds(op);
    bounds->top = settings.top.value_or(bounds->top);
  }
  return *bounds;
}

} // namespace chasebse

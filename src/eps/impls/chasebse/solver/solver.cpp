#include "solver/solver.hpp"

#include "solver/correct.hpp"
#include "solver/deflated.hpp"
#include "solver/filter.hpp"
#include "solver/rayleigh_ritz.hpp"
#include "solver/start.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {
namespace {

Error unstable()
{
  return {PETSC_ERR_USER_INPUT,
          "S H = [A B; conj(B) conj(A)] is not positive definite to working precision, so the system is unstable and "
          "has negative, zero or imaginary excitation energies. Check the ground state and the screening, or use the "
          "Tamm-Dancoff approximation (A alone)" + std::string(generalSolverAdvice)};
}

Error negativeEigenvalue()
{
  return {PETSC_ERR_SUP, "The Hermitian matrix is not positive definite, so its eigenvalues of smallest magnitude are "
                         "interior ones (as a Tamm-Dancoff matrix it describes an unstable system). Use "
                         "-eps_smallest_real for the lowest, or -eps_type krylovschur with -st_type sinvert"};
}

} // namespace

Solver::Solver(Operator &op, Settings wishes) : basis(op), op(op), space(op.space), settings(std::move(wishes)) {}

void Solver::run(Block initial, const Observer &stop)
{
  start(std::move(initial));
  for (iteration = 1;; iteration++) {
    if (!progress.settled() || (!progress.guarded && progress.split.width == 0)) {
      const Step step = nextStep();
      stalled = step.method == Method::GiveUp;
      if (!stalled) {
        const Progress before = progress;
        const Numbers tolerable = step.tolerableDrifts(progress);
        const Prices price = prices();
        const auto columns = op.columns;
        basis.refresh(tolerable);
        improve(step);
        project(tolerable);
        const double products = (op.columns.fast - columns.fast) * price.product + (op.columns.exact - columns.exact) * price.exactProduct;
        plan->review(before, progress, products / double(space.width) + price.projection(basis.size()));
        if (knob("TRACE", 0) && space.team.rank == 0) {
          double w = 0, x = 0, dr = 0;
          for (Index j = 0; j < progress.size(); j++) { double &t = j < progress.split.below ? w : x; t = std::max(t, progress.states[j].residual / progress.states[j].value); if (j < progress.split.below) dr = std::max(dr, progress.states[j].drift / progress.states[j].value); }
          printf("it %ld method %d active %ld steps %ld size %ld/%ld below %ld conv %ld worst %.1e extra %.1e drift %.1e gap %.3f width %.1e off %.3f guarded %d fast %.0f exact %.0f\n", iteration, int(step.method), length(step.active()), step.products.empty() ? 0 : *std::max_element(step.products.begin(), step.products.end()), watched, basis.size(), progress.split.below, progress.converged, w, x, dr, progress.cut() - progress.split.edge, progress.split.width, op.survey.offDiagonal, progress.guarded, op.columns.fast, op.columns.exact);
        }
      }
    }
    if (!progress.guarded && progress.split.width > 0 && (progress.settled() || progress.splitIsSharp())) guard();
    if (stop(*this) || stalled || (progress.complete() && progress.wanted == space.order)) break;
    if (progress.complete()) { // the application wants more than it has said
      settings.demand.states += settings.demand.states / 4 + 1;
      assess();
    }
  }
}

void Solver::start(Block initial)
{
  Numbers diagonal = op.diagonal;
  std::sort(diagonal.begin(), diagonal.end());
  watched = settings.size;
  if (const auto threshold = settings.demand.threshold; threshold && op.survey.dominant) {
    const Index below = std::lower_bound(diagonal.begin(), diagonal.end(), *threshold) - diagonal.begin();
    const Index wanted = std::min(below, settings.demand.states);
    watched = std::max(watched, wanted + extraStates(wanted, settings.corrections));
  }
  watched = std::min(watched, space.order);
  const Block given = usableStates(space, std::exchange(initial, {}), watched);

  const auto foresee = [&] {
    const Facts facts = factsOf(op);
    const Task task = Task::foreseen(facts, diagonal, settings.demand, watched, settings.iterations);
    return watched == space.order ? Method::WholeSpace : Plan(facts, settings.corrections, true).cheapest(task, prices()).method;
  };
  const Method first = foresee();
  if (first == Method::Assemble) op.assemble();
  const bool useDiagonal = op.survey.dominant && !settings.randomStart;
  plan.emplace(factsOf(op), settings.corrections, useDiagonal);
  if (first == Method::WholeSpace) {
    improve({first});
    return project();
  }

  approximation.emplace(op, Approximation::worthwhileEntries(op, watched));
  basis.reserve(watched);
  basis.append(given);
  statistics.start = basis.size() ? Origin::Given : useDiagonal ? Origin::Diagonal : Origin::Random;
  if (useDiagonal && basis.size() < watched) approximation->appendStates(basis, basis.size(), watched - basis.size());
  project();

  // The diagonal bounds the Ritz values that its own start would give.
  if (given.cols && useDiagonal && progress.cut() > diagonal[watched - 1] + op.survey.offDiagonal) {
    basis.forgetProducts(0);
    approximation->appendStates(basis, 0, std::min(watched, space.order - watched));
    project();
  }
}

Step Solver::nextStep()
{
  const Facts facts = plan->facts = factsOf(op);
  const Choice choice = plan->choose(progress, settings.demand, prices(), settings.iterations - iteration);
  if (choice.method == Method::Filter) return filterStep(facts, progress, filterInterval(), settings.maxDegree);
  if (choice.method == Method::Correct) return correctionStep(facts, progress);
  if (choice.method == Method::Extend) return extensionStep(facts, progress, choice.size);
  return {choice.method, choice.size};
}

void Solver::improve(const Step &step)
{
  statistics.steps[size_t(step.method)]++;
  if (step.method == Method::Filter || step.method == Method::Correct) basis.truncate(watched);
  switch (step.method) {
  case Method::Filter: bounds->top = filter(basis, step); break;
  case Method::Correct: correct(basis, *approximation, progress, step); break;
  case Method::Extend: extend(basis, *approximation, progress, step); break;
  case Method::Grow: grow(step.size); break;
  case Method::Assemble:
    op.assemble();
    approximation.emplace(op, Approximation::worthwhileEntries(op, watched));
    break;
  case Method::Widen: op.widen(); break;
  case Method::WholeSpace:
    if (basis.size() == space.order) basis.refresh(Numbers(space.order, -1));
    else spanWholeSpace(basis);
    watched = space.order;
    statistics.start = Origin::WholeSpace;
    break;
  case Method::GiveUp: break;
  }
}

// The Rayleigh-Ritz step. Random states make up for those that are missing, or that it loses.
void Solver::project(const Numbers &tolerable)
{
  constexpr int mostAttempts = 20;
  for (int attempt = 0; attempt == 0 || basis.size() < watched; attempt++) {
    if (attempt == mostAttempts) throw Error(PETSC_ERR_CONV_FAILED, "The Rayleigh-Ritz step keeps failing");
    if (basis.size() < watched) basis.append(randomStart(space, watched - basis.size()));
    const RitzOutcome outcome = rayleighRitz(basis, {tolerable, watched, settings.backUp});
    if (outcome == RitzOutcome::NotDefinite) throw unstable();
    statistics.backUpSteps += outcome == RitzOutcome::DoneByBackUp;
  }
  assess();
  requireDefinite();
}

// It runs as soon as it can, so that a missing state comes in before the others are polished. Its result then stands.
void Solver::guard()
{
  statistics.guardRuns++;
  const Block missing = findMissing(basis, *approximation, progress.states, progress.split, guardCount);
  if (missing.cols == 0) {
    proven = progress.split;
    return assess();
  }
  guardCount = std::min(2 * guardCount, std::max(watched / 2, guardStates)); // where one is missing, more may be
  watched += space.count(missing);
  if (basis.size() + space.count(missing) < space.order) basis.append(missing);
  else improve({Method::WholeSpace});
  project();
}

Index Solver::verified()
{
  if (progress.complete() || watched == space.order) return std::min(progress.converged, progress.wanted);
  const Split split = progress.lastSplit();
  const bool none = split.below == 0 || findMissing(basis, *approximation, progress.states, split).cols > 0;
  return none ? 0 : std::min(split.below, progress.wanted);
}

Prices Solver::prices() const
{
  Prices prices = pricesOf(op, settings.memory);
  // Without corrections the filter is to work alone, for as long as the basis does not fill half the space.
  if (!settings.wholeSpace || (!settings.corrections && 2 * watched < space.order)) prices.wholeSpace = infinity;
  return prices;
}

Interval Solver::filterInterval()
{
  const bool first = !bounds;
  if (first) {
    bounds = estimateBounds(op);
    bounds->top = settings.top.value_or(bounds->top);
  }
  const Index locked = std::min(progress.converged, watched - 1);
  Interval interval{locked ? basis[locked].value : std::min(basis[0].value, bounds->lowest), progress.cut(), bounds->top};
  interval.top = std::max(interval.top, interval.lowest + 1e-3 * op.survey.norm);

  // A state that mixes +lambda and -lambda has a far higher Ritz value than the one that the filter sees.
  if (space.shape.definite) {
    const Numbers sizes = space.norms(space.slice(basis.MZ(), 0, watched));
    interval.cut = 0;
    for (Index j = 0; j < watched; j++)
      interval.cut = std::max(interval.cut, std::min(basis[j].value, sizes[j] / basis[j].length));
  }
  if (first && statistics.start == Origin::Random)
    interval.cut = std::min(std::max(bounds->cut(watched), interval.lowest), interval.cut);
  // Ritz values may lie above the top, where the filter would overflow.
  interval.cut = std::min(interval.cut, interval.top - 0.005 * (interval.top - interval.lowest));
  return interval;
}

void Solver::grow(Index size)
{
  watched = size;
  if (basis.size() < size)
    basis.append(furtherStates(space, *approximation, size - basis.size(), progress.cut(), liftingLevel(op, progress.states, 1)));
}

void Solver::assess()
{
  const States &all = basis.states();
  progress = Progress({all.begin(), all.begin() + watched}, settings.demand, proven, watched == space.order);
}

// z* M z is the value of the lowest state. Unless it stands clear of the drift, an exact product decides.
void Solver::requireDefinite() const
{
  const State &lowest = basis[0];
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * op.survey.norm;
  if (space.shape.definite && lowest.value < rounding * lowest.length * lowest.length && lowest.drift < rounding) throw unstable();
  if (settings.positive && lowest.value < -rounding - 8 * lowest.floor - lowest.drift) throw negativeEigenvalue();
}

} // namespace chasebse

#include "solver/solver.hpp"

#include "solver/correct.hpp"
#include "solver/deflated.hpp"
#include "solver/degrees.hpp"
#include "solver/filter.hpp"
#include "solver/guard.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/rayleigh_ritz.hpp"
#include "solver/start.hpp"

namespace chasebse {
namespace {

Error unstable()
{
  return {PETSC_ERR_USER_INPUT,
          "S H = [A B; conj(B) conj(A)] is not positive definite to working precision, so the system is unstable and "
          "has negative, zero or imaginary excitation energies. Check the ground state and the screening, or use the "
          "Tamm-Dancoff approximation (A alone, EPS_HEP), or solve it as EPS_NHEP with -eps_type krylovschur"};
}

Error negativeEigenvalue()
{
  return {PETSC_ERR_SUP, "The Hermitian matrix is not positive definite, so its eigenvalues of smallest magnitude are "
                         "interior ones (as a Tamm-Dancoff matrix it describes an unstable system). Use "
                         "-eps_smallest_real for the lowest, or -eps_type krylovschur with -st_type sinvert"};
}

} // namespace

Index extraStates(Index wanted, bool corrections) { return 10 + Index((corrections ? 0.35 : 0.7) * double(wanted)); }

Solver::Solver(Operator &op, Settings wishes) :
    op(op), space(op.space), settings(std::move(wishes)), steering(settings.corrections)
{}

void Solver::run(Block initial, const Observer &stop)
{
  start(std::move(initial));
  for (iteration = 1; !stalled; iteration++) {
    if (!progress.settled()) {
      const Step step = improve();
      steering.before(op, basis, progress, step);
      project(needsExactProducts(step.expected, 300));
      adapt(steering.after(op, basis, progress));
    }
    makeRoom();
    if (progress.settled()) verify();
    if (stop(*this) || stalled || verified == space.order) break;
    if (complete) demandMore();
  }
  verifyPart();
}

void Solver::start(Block initial)
{
  const bool useDiagonal = op.survey.dominant && !settings.randomStart;
  Index size = settings.size;
  if (const auto threshold = settings.demand.threshold; threshold && op.survey.dominant) {
    const Index below = std::count_if(op.diagonal.begin(), op.diagonal.end(), [&](double d) { return d < *threshold; });
    const Index wanted = std::min(below, settings.demand.states);
    size = std::max(size, wanted + extraStates(wanted, settings.corrections));
  }
  if (basisSize(size, space.order) == space.order) return grow(space.order);

  basis.append(space, usableStates(space, std::exchange(initial, {}), size));
  const Index given = basis.size();
  if (given < size)
    basis.append(space, useDiagonal ? space.slice(diagonalStart(op, size), given, size - given)
                                    : randomStart(space, size - given));
  project(false);

  if (given && useDiagonal) { // the diagonal bounds the Ritz values that its own start would give
    Numbers sorted = op.diagonal;
    std::sort(sorted.begin(), sorted.end());
    if (basis.values.back() > sorted[size - 1] + op.survey.offDiagonal) {
      basis.locked = 0;
      basis.append(space, diagonalStart(op, size));
      project(false, size);
    }
  }
  statistics.start = given ? Origin::Given : useDiagonal ? Origin::Diagonal : Origin::Random;
  if (statistics.start == Origin::Random) steering.filterFirst();
  makeRoom();
}

Step Solver::improve()
{
  if (dense()) { // another projection is all that can help
    basis.exact = false;
    return {true, basis.residuals, Indices(basis.size())};
  }
  if (steering.corrects()) return correct(op, basis, progress, statistics.correctionSteps++);

  if (!bounds) {
    bounds = estimateBounds(op);
    bounds->top = settings.top.value_or(bounds->top);
  }
  const double lowest = basis.locked ? basis.values[basis.locked] : std::min(basis.values[0], bounds->lowest);
  Interval interval{basis.values.back(), std::max(bounds->top, lowest + 1e-3 * op.survey.norm)};
  if (statistics.start == Origin::Random && iteration == 1)
    interval.cut = std::clamp(bounds->cut(basis.size()), lowest, interval.cut);
  interval.cut =
      std::min(interval.cut, interval.top - 0.005 * (interval.top - lowest)); // Ritz values may lie above the top

  Step step = chooseDegrees(op, basis, progress, interval, lowest, settings.maxDegree);
  filter(op, basis, step.degrees, interval);
  bounds->top = interval.top;
  statistics.filterSteps++;
  return step;
}

// Orthonormalisation, the Rayleigh-Ritz step and locking. Keeps `size` states, or as many as there are.
void Solver::project(bool exact, Index size)
{
  if (size == 0) size = basis.size();
  exact |= basis.exact || !op.stored || op.precision == Precision::FP64;
  // Products that are handed on gather a rounding error in each step.
  const bool reuse = !progress.allowed.empty() && progress.allowed[0] > 1e-13 * op.survey.norm;
  verified = 0;
  complete = false;

  for (Index attempt = 0;; attempt++) {
    if (attempt == 20) throw Error(PETSC_ERR_CONV_FAILED, "The Rayleigh-Ritz step keeps failing");
    const bool careful = basis.rough || settings.backUp;
    if (careful) orthonormalise(space, basis);
    const RitzOutcome outcome = rayleighRitz(op, basis, {exact, reuse, settings.backUp});
    statistics.backUpSteps += outcome == RitzOutcome::DoneByBackUp;

    const Index locked = basis.locked;
    if (outcome == RitzOutcome::NotDefinite) {
      if (careful && exact) throw unstable();
      basis.rough = exact = true; // only then is the failure a proof
    } else if (basis.size() < size) basis.append(space, randomStart(space, size - basis.size()));
    else if (locked && basis.values[locked] < basis.values[locked - 1] - basis.residuals[locked - 1]) basis.locked = 0;
    else {
      basis.resize(size);
      progress = Progress(op, basis, settings.demand);
      if (exact || !needsExactProducts(basis.residuals, 10)) break;
      exact = true;
    }
  }
  basis.locked = progress.lockable;
  if (basis.exact) requireDefinite();
}

// Fast products serve the projection while the residuals are `margin` times their rounding errors.
bool Solver::needsExactProducts(const Numbers &residuals, double margin) const
{
  for (Index j = 0; j < progress.split.below; j++)
    if (residuals[j] > std::max(margin * op.fastEpsilon() * op.survey.norm, progress.allowed[j])) return false;
  return true;
}

void Solver::requireDefinite() const
{
  const double lowest = basis.values[0], rounding = 4 * std::numeric_limits<double>::epsilon() * op.survey.norm;
  if (space.paired && lowest < rounding * basis.lengths[0] * basis.lengths[0]) throw unstable(); // u^T M u = lambda
  if (settings.positive && lowest < -rounding - 8 * progress.floors[0]) throw negativeEigenvalue();
}

void Solver::verify()
{
  const Block missing = dense() ? Block() : findMissing(op, basis, progress.split, guardColumns);
  statistics.guardRuns += !dense();
  if (missing.cols == 0) {
    verified = progress.wanted;
    complete = true;
    return;
  }
  guardColumns = std::min(2 * guardColumns, std::max<Index>(basis.size() / 2, 4)); // where one is missing, more may be
  grow(basis.size() + space.count(missing), missing);
  makeRoom();
}

void Solver::verifyPart()
{
  if (complete || verified) return;
  const Split split = dense() ? Split{progress.converged} : progress.lastSplit(basis);
  if (dense() || (split.below && findMissing(op, basis, split, 4).cols == 0))
    verified = std::min(split.below, progress.wanted);
}

void Solver::demandMore()
{
  settings.demand.states += settings.demand.states / 4 + 1;
  progress = Progress(op, basis, settings.demand);
  complete = false;
  makeRoom();
}

void Solver::adapt(Remedy remedy)
{
  stalled = remedy == Remedy::GiveUp;
  if (remedy == Remedy::Unlock && basis.locked) {
    basis.locked = 0;
    project(true);
  }
  if (remedy == Remedy::Grow || (remedy == Remedy::Widen && !op.widen()))
    grow(basis.size() + std::max<Index>(basis.size() - progress.wanted, 8));
}

// The basis must reach beyond a gap above the wanted states, and keep up with a threshold.
void Solver::makeRoom()
{
  while (!dense()) {
    const Index size = basis.size(), wanted = progress.wanted, extra = extraStates(wanted, settings.corrections);
    if (wanted == size) grow(std::min(2 * size, settings.demand.states) + extra);
    else if (progress.split.width == 0) grow(2 * size - wanted + 8);
    else if (settings.demand.threshold && size < wanted + extra / 2) grow(wanted + extra);
    else return;
  }
}

void Solver::grow(Index size, const Block &states)
{
  basis.locked = 0;
  if (basisSize(size, space.order) == space.order) {
    basis = Basis();
    basis.append(space, wholeSpace(space));
    basis.rough = false;
    statistics.start = Origin::WholeSpace;
  } else if (states.cols) basis.append(space, states);
  else basis.append(space, furtherStates(op, size - basis.size(), basis.values.back(), liftingWidth(op, basis)));
  project(dense());
}

} // namespace chasebse

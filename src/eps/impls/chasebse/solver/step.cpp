#include "solver/step.hpp"

#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {

using namespace tuning;

namespace {

// Returns a step that leaves every state as it is.
Step idle(Method method, const Progress &progress)
{
  const Index ncv = progress.size();
  return {method, ncv, 0, tabulate(ncv, [&](Index j) { return progress.states[j].residual; }), Indices(ncv)};
}

// An exact product is wasted before a correction whose own drift calls for another one. If the present products still
// allow a good gain, the step aims no lower than they can show, and one exact product after it serves for both.
void postponeExactProducts(const MatrixSummary &matrix, const Progress &progress, Step &step)
{
  const double worst = progress.worstResidual();
  bool wasted = false;
  Numbers aims = step.aims;
  for (Index j = 0; j < progress.gap.below; j++) {
    const State &state = progress.states[j];
    const double added = matrix.productError * state.residual / (progress.cut() - state.distance);
    const double drift = std::hypot(state.drift, added);
    if (!(drift < postponingShare * worst)) return;
    wasted |= added > confirmableShare * progress.allowed[j];
    aims[j] = std::max(aims[j], drift / 2);
  }
  if (wasted) step.aims = aims;
}

} // namespace

Indices Step::active() const
{
  Indices states;
  for (Index j = 0; j < length(products); j++)
    if (products[j] > 0) states.push_back(j);
  return states;
}

// An exact product reads the whole matrix, so the states that will need one get it together.
Numbers Step::tolerableDrifts(const Progress &progress) const
{
  const auto atTheEnd = [&](Index j) {
    return std::max(driftShare * progress.allowed[j], progress.states[j].irreducible);
  };
  const auto finishes = [&](Index j) { return aims[j] < progress.allowed[j]; };
  const Index needed = std::min(progress.gap.below, length(aims));
  Numbers drifts = tabulate(length(aims), [&](Index j) { return std::max(driftAllowance * aims[j], atTheEnd(j)); });
  bool due = false;
  for (Index j = 0; j < needed; j++) due |= progress.states[j].drift > (finishes(j) ? atTheEnd(j) : drifts[j]);
  for (Index j = 0; j < needed; j++)
    if (due || finishes(j)) drifts[j] = atTheEnd(j);
  return drifts;
}

// The diagonal leaves a condition number of about 1 + 2 offDiagonal / (cut - energy). No step gains more than a whole
// correction may.
double correctionRate(const MatrixSummary &matrix, double cut, double energy)
{
  const double spread = std::max(2 * matrix.offDiagonal, mostReduction * (cut - energy));
  return cut > energy ? 2 * std::asinh(std::sqrt((cut - energy) / spread)) : 0;
}

double filterDegree(const Region &region, double rate, double gain)
{
  return std::acosh(std::max(region.shortfall() * std::exp(gain), 1.0)) / rate + startingDegrees;
}

double growthLimit(double epsilon) { return std::min(-growthExponent * std::log(epsilon), mostGrowth); }

Step filterStep(const MatrixSummary &matrix, const Region &region, const Progress &progress, Interval interval,
                double most)
{
  // The degree is limited as if the extra states were no more crowded than this.
  const Index needed = progress.gap.below, extras = std::max<Index>(progress.size() - needed, 1);
  const double crowded = (interval.top - interval.nearest) * double(extras) / double(matrix.order) * crowdedShare;
  const double slowest =
      region.rate({0, interval.cut + crowded, interval.top + crowded, interval.bottom}, interval.cut);
  const double stable = growthLimit(matrix.epsilon) / std::max(region.highestRate(interval), slowest);
  const double cap = std::min(std::clamp(stable, startingDegrees, mostDegree), most);

  Step step = idle(Method::Filter, progress);
  step.interval = interval;
  Index highest = 0;
  for (Index j = 0; j < progress.size(); j++) {
    const State &state = progress.states[j];
    const double rate = region.rate(interval, state.distance), reduction = state.residual / progress.goals[j];
    const double magnification = region.magnification(interval, state.distance);
    // The extra states keep up with the slowest wanted one. A state just below its goal is held up by its drift, and
    // is filtered again so that it passes with its new product.
    if (j >= needed) step.products[j] = highest;
    else if (reduction > nearGoal)
      step.products[j] = Index(std::min(filterDegree(region, rate, std::log(reduction * magnification)), cap));
    highest = std::max(highest, step.products[j]);
    step.aims[j] /=
        std::max(std::cosh(rate * double(step.products[j])) * 2 / (region.shortfall() * magnification), 1.0);
  }
  return step;
}

Step correctionStep(const MatrixSummary &matrix, const Progress &progress, double most)
{
  const double opening = progress.opening();
  const double attainable = std::min(std::max(mostReduction, roundingsOfAStep * matrix.epsilon), leastReduction);
  const double forcing = opening > 0
                             ? std::clamp(forcingShare * progress.worstResidual() / opening, attainable, leastReduction)
                             : leastReduction;
  // Far from the solution the basis may lack low states, and a long solve would head for those.
  const double steps = -std::log(forcing) / correctionRate(matrix, progress.cut(), progress.gap.edge);

  Step step = idle(Method::Correct, progress);
  for (Index j = 0; j < progress.size(); j++) {
    const double residual = progress.states[j].residual, goal = progress.goals[j];
    if (residual <= goal) continue;
    step.aims[j] = goal > forcing * residual / finishingReach ? goal : forcing * residual;
    step.products[j] = Index(std::min({std::ceil(steps) + 1, mostCgSteps, most}));
  }
  postponeExactProducts(matrix, progress, step);
  return step;
}

Step expansionStep(const MatrixSummary &matrix, const Progress &progress, Index capacity)
{
  Step step = idle(Method::Expand, progress);
  step.capacity = capacity;
  for (Index j = 0; j < progress.size(); j++) {
    if (progress.states[j].residual <= progress.goals[j]) continue;
    step.products[j] = 1;
    step.aims[j] *= std::exp(-correctionRate(matrix, progress.cut(), progress.states[j].energy()));
  }
  return step;
}

} // namespace chasebse

#include "solver/step.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A Newton step cannot gain more than the ratio of the gap to the residual, so its solve stops at this share of the
// inverse ratio,
constexpr double forcingShare = 0.07;
// but at no less than this reduction, which is worth a projection,
constexpr double leastReduction = 0.1;
// and at no more than this one, beyond which the inexact extra states hold it back.
constexpr double mostReduction = 1e-3;
// A solve goes on to the goal if that is within this further factor: a little more now saves a step later.
constexpr double finishingReach = 10;
// Bounds on the work between two projections, whatever the estimates say.
constexpr double mostDegree = 1e4, mostSteps = 200;
// An estimate of the drift may be this many times an aim on the way to the goal, as it is generous.
constexpr double driftAllowance = 4;

// A filter aims this far beyond its goal. A band-pass gains sinh(g) / g, not cosh(g), with g about 10.
double margin(const Facts &facts) { return facts.centre ? 20 : 2; }

Step idle(Method method, const Progress &progress)
{
  return {method, 0, tabulate(progress.size(), [&](Index j) { return progress.states[j].residual; }),
          Indices(progress.size())};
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
  const auto atTheEnd = [&](Index j) { return std::max(progress.allowed[j] / 3, progress.states[j].floor); };
  Numbers drifts = tabulate(length(aims), [&](Index j) { return std::max(driftAllowance * aims[j], atTheEnd(j)); });
  bool due = false;
  for (Index j = 0; j < std::min(progress.split.below, length(aims)); j++)
    due |= progress.states[j].drift > (aims[j] < progress.allowed[j] ? atTheEnd(j) : drifts[j]);
  for (Index j = 0; j < std::min(progress.split.below, length(aims)); j++)
    if (due || aims[j] < progress.allowed[j]) drifts[j] = atTheEnd(j);
  return drifts;
}

Band::Band(const Facts &facts, Interval interval) : facts(facts), interval(interval)
{
  const double upper = angleOf(*facts.centre + interval.cut), lower = angleOf(*facts.centre - interval.cut);
  peak = upper == 0 ? 0 : lower == M_PI ? M_PI : (upper + lower) / 2;
  width = std::max(lower - peak, peak - upper);
}

double Band::angleOf(double height) const
{
  const double bottom = facts.fold(interval.bottom),
               folded = facts.fold(std::clamp(height, interval.bottom, interval.top));
  return std::acos(2 * (folded - bottom) / (facts.fold(interval.top) - bottom) - 1);
}

double Band::rate(double distance) const
{
  const double offset = std::max(angleOf(*facts.centre - distance) - peak, peak - angleOf(*facts.centre + distance));
  return std::sqrt(std::max(width * width - offset * offset, 0.0));
}

double filterRate(const Facts &facts, Interval interval, double value)
{
  if (facts.centre) return Band(facts, interval).rate(value);
  const double cut = facts.fold(interval.cut), distance = (cut - facts.fold(value)) / (facts.fold(interval.top) - cut);
  return distance > 0 ? 2 * std::asinh(std::sqrt(distance)) : 0;
}

// The diagonal leaves a condition number of about 1 + 2 offDiagonal / (cut - value).
double correctionRate(const Facts &facts, double cut, double value)
{
  const double spread = std::max(2 * facts.offDiagonal, 1e-3 * (cut - value));
  return cut > value ? 2 * std::asinh(std::sqrt((cut - value) / spread)) : 0;
}

double filterDegree(const Facts &facts, double rate, double deficit)
{
  return std::acosh(std::max(margin(facts) * std::exp(deficit), 1.0)) / rate + 2;
}

double growthLimit(const Facts &facts) { return std::min(-0.85 * std::log(facts.epsilon), 23.0); }

Step filterStep(const Facts &facts, const Progress &progress, Interval interval, Index most)
{
  // Where the extra states lie far closer than evenly spread ones would, more of them help more than degrees do.
  const Index needed = progress.split.below;
  const double closest = (interval.top - interval.lowest) * double(std::max<Index>(progress.size() - needed, 1)) /
                         double(facts.order) / 16;
  const double slowest =
      filterRate(facts, {0, interval.cut + closest, interval.top + closest, interval.bottom}, interval.cut);
  const double fastest = facts.centre ? Band(facts, interval).width : filterRate(facts, interval, interval.lowest);
  double cap = growthLimit(facts) / std::max(fastest, slowest);
  cap = std::min(std::clamp(cap, 2.0, mostDegree), most > 0 ? double(most) : infinity);

  Step step = idle(Method::Filter, progress);
  step.interval = interval;
  Index highest = 0;
  for (Index j = 0; j < progress.size(); j++) {
    const State &state = progress.states[j];
    const double rate = filterRate(facts, interval, state.value), reduction = state.residual / progress.goals[j];
    if (j >= needed) step.products[j] = highest;
    else if (reduction > 0.5) step.products[j] = Index(std::min(filterDegree(facts, rate, std::log(reduction)), cap));
    highest = std::max(highest, step.products[j]);
    step.aims[j] /= std::max(std::cosh(rate * double(step.products[j])) * 2 / margin(facts), 1.0);
  }
  return step;
}

Step correctionStep(const Facts &facts, const Progress &progress)
{
  double worst = 0;
  for (Index j = 0; j < progress.split.below; j++) worst = std::max(worst, progress.states[j].residual);
  const double gap = progress.cut() - progress.split.edge;
  const double attainable = std::min(std::max(mostReduction, 4 * facts.epsilon), leastReduction);
  const double forcing = gap > 0 ? std::clamp(forcingShare * worst / gap, attainable, leastReduction) : leastReduction;
  // Far from the solution the basis may lack low states, and a long solve would head for those.
  const double steps = -std::log(forcing) / correctionRate(facts, progress.cut(), progress.split.edge);

  Step step = idle(Method::Correct, progress);
  for (Index j = 0; j < progress.size(); j++) {
    const double residual = progress.states[j].residual, goal = progress.goals[j];
    if (residual <= goal) continue;
    step.aims[j] = goal > forcing * residual / finishingReach ? goal : forcing * residual;
    step.products[j] = Index(std::min(std::ceil(steps) + 1, mostSteps));
  }
  return step;
}

Step extensionStep(const Facts &facts, const Progress &progress, Index capacity)
{
  Step step = idle(Method::Extend, progress);
  step.size = capacity;
  for (Index j = 0; j < progress.size(); j++) {
    if (progress.states[j].residual <= progress.goals[j]) continue;
    step.products[j] = 1;
    step.aims[j] *= std::exp(-correctionRate(facts, progress.cut(), progress.states[j].value));
  }
  return step;
}

} // namespace chasebse

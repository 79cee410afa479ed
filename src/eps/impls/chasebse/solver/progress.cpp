#include "solver/progress.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A split must be this share of the mean spacing above the wanted states; closer states converge together.
constexpr double leastSpacing = 0.05;
// It must also be this many times the rounding errors, so that its margin is still four times those.
constexpr double leastRoundings = 32;
// However loose the tolerance, residuals must fall to this share of the gap that the extra states open. Only then do the
// Ritz values show where the gaps are.
constexpr double loosestShare = 0.02;
// An extra state disturbs the wanted ones by the square of its residual over that gap, so this share of it will do.
static const double extraShare = knob("EXTRA", 0.1);
// A Ritz value errs by less than residual^2 / that gap, which may be this share of its distance from the guard's shift.
static const double sharpShare = knob("SHARP", 0.3);
// Aiming at this share of the allowed residual leaves room for the drift, and saves most states a further step.
static const double aimShare = knob("AIM", 0.5);

} // namespace

Progress::Progress(States watched, const Demand &demand, const std::optional<Split> &proven, bool everything) :
    states(std::move(watched)), errors(size()), allowed(size()), goals(size())
{
  const Index most = std::min(demand.states, size());
  while (wanted < most && states[wanted].value <= demand.threshold.value_or(infinity)) wanted++;
  const double reach = wanted < most ? *demand.threshold : states[wanted - 1].value;
  findSplit(reach, everything);

  const auto below = [&](Index j) { return j < 0 || (j < size() && states[j].value < proven->shift()); };
  if (proven && proven->below >= wanted && reach <= proven->shift() && proven->below < size() &&
      below(proven->below - 1) && !below(proven->below)) {
    split = *proven;
    guarded = true;
  }
  guarded |= everything;

  const double gap = cut() - split.edge;
  const double loosest = split.width > 0 ? std::max(loosestShare * gap, 8 * states.back().floor) : infinity;
  for (Index j = 0; j < size(); j++) {
    const State &state = states[j];
    errors[j] = demand.error(state.eigenvalue(), state.bound());
    allowed[j] = std::min(errors[j] == 0 ? 2 * state.bound() : state.bound() * demand.tolerance / errors[j], loosest);
    if (!(allowed[j] >= 0)) allowed[j] = 0;
    const bool passes = errors[j] < demand.tolerance && state.bound() <= loosest &&
                        state.drift <= std::max(allowed[j] / 3, state.floor); // the drift is only an estimate
    if (passes && converged == j) converged++;

    goals[j] = passes ? infinity : std::max(aimShare * (allowed[j] - state.floor), state.floor / 8);
    if (j >= split.below) goals[j] = std::max(goals[j], std::min(extraShare * gap, guarded ? infinity : sharpResidual(j) / 2));
  }
}

void Progress::findSplit(double reach, bool everything)
{
  const Index middle = std::min((wanted + size()) / 2, size() - 1);
  narrowestGap = std::max(leastSpacing * (states[middle].value - reach) / double(std::max<Index>(middle + 1 - wanted, 1)),
                          leastRoundings * states[middle].floor);
  split = {wanted, reach, 0};
  for (; !everything && split.below < size(); split.edge = std::max(split.edge, states[split.below++].value))
    if (states[split.below].value - split.edge > narrowestGap) {
      split.width = states[split.below].value - split.edge;
      break;
    }
}

double Progress::sharpResidual(Index j) const
{
  return std::sqrt(sharpShare * std::max(states[j].value - split.shift(), split.width) * (cut() - split.edge));
}

bool Progress::splitIsSharp() const
{
  for (Index j = 0; j < size(); j++)
    if (states[j].residual + states[j].drift > sharpResidual(j) || states[j].drift > split.margin() / 4) return false;
  return split.width > 0;
}

double Progress::deficit(Index j) const
{
  const State &state = states[j];
  const double enough = std::max(allowed[j] - state.floor, state.floor / 8 + std::numeric_limits<double>::min());
  return std::log(std::max((state.residual + state.drift) / enough, 1.0));
}

Split Progress::lastSplit() const
{
  for (Index below = std::min(converged, size() - 1); below > 0; below--)
    if (const double width = states[below].value - states[below - 1].value; width > narrowestGap)
      return {below, states[below - 1].value, width};
  return {};
}

} // namespace chasebse

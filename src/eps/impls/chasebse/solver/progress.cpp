#include "solver/progress.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A split must be this share of the mean spacing above the wanted states; closer states converge together.
constexpr double leastSpacing = 0.05;
// It must also be this many times the rounding errors, so that its margin is still four times those.
constexpr double leastRoundings = 32;
// However loose the tolerance, residuals must fall to this share of the gap that the extra states open. Only then do
// the Ritz values show where the gaps are.
constexpr double loosestShare = 0.02;
// An extra state disturbs the wanted ones by the square of its residual over that gap, so this share of it will do.
constexpr double extraShare = 0.2;
// A Ritz value errs by less than residual^2 / that gap, which may be this share of its distance from the guard's shift.
constexpr double sharpShare = 0.3;
// Aiming at this share of the allowed residual leaves room for the drift, and saves most states a further step.
constexpr double aimShare = 0.6;

} // namespace

Progress::Progress(States watched, const Demand &demand, const Standing &standing) :
    states(std::move(watched)), errors(size()), allowed(size()), goals(size()), enough(size())
{
  Demand::Selection selection = demand.select(states, standing.banded);
  picks = std::move(selection.picks);
  const double centre = standing.banded ? 0 : demand.height();
  double reach = centre + selection.radius;
  for (const Pick pick : picks) wanted = std::max(wanted, pick.state + 1);
  while (wanted < size() && states[wanted].value < reach) wanted++;
  // Distances are no bounds, so only a converged state beyond the wanted ones suggests that none is still to come.
  if (standing.banded && wanted < size()) reach = states[wanted++].value;
  findSplit(std::min(reach, cut()), standing.everything);

  const auto &proven = standing.proven;
  const auto below = [&](Index j) { return j < 0 || (j < size() && states[j].value < proven->shift()); };
  if (proven && proven->below >= wanted && reach <= proven->shift() && proven->below < size() &&
      below(proven->below - 1) && !below(proven->below)) {
    split = *proven;
    guarded = true;
  }
  guarded |= standing.everything;

  const double gap = cut() - split.edge;
  const double share = (standing.banded ? deflatableShare : loosestShare) * gap;
  const double loosest = split.width > 0 ? std::max(share, 8 * states.back().floor) : infinity;
  for (Index j = 0; j < size(); j++) {
    const State &state = states[j];
    errors[j] = demand.error(state.eigenvalue, state.bound());
    allowed[j] = std::min(errors[j] == 0 ? 2 * state.bound() : state.bound() * demand.tolerance / errors[j], loosest);
    if (!(allowed[j] >= 0)) allowed[j] = 0;
    const double excused = demand.asymmetryAllowance * state.asymmetry;
    allowed[j] = std::max(allowed[j], std::min(excused, loosest));
    enough[j] = std::max(allowed[j] - state.floor, state.floor / 8 + std::numeric_limits<double>::min());
    bool passes = (errors[j] < demand.tolerance || state.bound() < excused) && state.bound() <= loosest &&
                  state.drift <= std::max(allowed[j] / 3, state.floor); // the drift is only an estimate

    // A Ritz value is an upper bound, so a state below the wanted ones stays there, and is no more than an extra one.
    if (const double room = (centre - state.value) - selection.radius - state.drift;
        demand.centre && standing.lenient && room > 0) {
      enough[j] = std::max(enough[j], std::min(loosest, sharpResidual(std::min(room, split.width)) / 2));
      passes |= state.residual + state.drift < enough[j];
    }
    if (passes && converged == j) converged++;

    goals[j] = passes ? infinity : std::max(aimShare * enough[j], state.floor / 8);
    if (j >= split.below)
      goals[j] =
          std::max(goals[j], std::min(extraShare * gap,
                                      guarded ? infinity
                                              : sharpResidual(std::max(state.value - split.shift(), split.width)) / 2));
  }
}

void Progress::findSplit(double reach, bool everything)
{
  const Index middle = std::min((wanted + size()) / 2, size() - 1);
  narrowestGap =
      std::max(leastSpacing * (states[middle].value - reach) / double(std::max<Index>(middle + 1 - wanted, 1)),
               leastRoundings * states[middle].floor);
  split = {wanted, reach, 0};
  for (; !everything && split.below < size(); split.edge = std::max(split.edge, states[split.below++].value))
    if (states[split.below].value - split.edge > narrowestGap) {
      split.width = states[split.below].value - split.edge;
      break;
    }
}

double Progress::sharpResidual(double distance) const
{
  return std::sqrt(sharpShare * distance * (cut() - split.edge));
}

bool Progress::splitIsSharp() const
{
  for (Index j = 0; j < size(); j++)
    if (states[j].residual + states[j].drift > sharpResidual(std::max(states[j].value - split.shift(), split.width)) ||
        states[j].drift > split.margin() / 4)
      return false;
  return split.width > 0;
}

double Progress::deficit(Index j) const
{
  return std::log(std::max((states[j].residual + states[j].drift) / enough[j], 1.0));
}

Index Progress::picksAmong(Index count) const
{
  return std::find_if(picks.begin(), picks.end(), [&](Pick pick) { return pick.state >= count; }) - picks.begin();
}

Split Progress::lastSplit() const
{
  for (Index below = std::min(converged, size() - 1); below > 0; below--)
    if (const double width = states[below].value - states[below - 1].value; width > narrowestGap)
      return {below, states[below - 1].value, width};
  return {};
}

} // namespace chasebse

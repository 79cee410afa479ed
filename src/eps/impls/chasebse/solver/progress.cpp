#include "solver/progress.hpp"

#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {

using namespace tuning;

Progress::Progress(States leading, const Which &which, const Region &region, const Assumptions &assumptions) :
    states(std::move(leading)), errors(size()), allowed(size()), goals(size()), enough(size())
{
  double radius = 0;
  const double reach = select(which, region, radius);
  findGap(std::min(reach, cut()), std::max(region.resolution(), Gap::narrowestFor(assumptions.rounding)),
          assumptions.wholeSpace);
  guarded = assumptions.proven && stillHolds(*assumptions.proven, reach);
  if (guarded) gap = *assumptions.proven;
  guarded |= assumptions.wholeSpace;
  beingGuarded = assumptions.underway && stillHolds(*assumptions.underway, reach);

  const double loosest = gap.width > 0
                             ? std::max(region.loosestShare() * opening(), states.back().irreducible / irreducibleShare)
                             : infinity;
  for (Index j = 0; j < size(); j++) {
    const State &state = states[j];
    errors[j] = which.error(state);
    allowed[j] = std::min(errors[j] == 0 ? 2 * state.bound() : state.bound() * which.tolerance / errors[j], loosest);
    if (!(allowed[j] >= 0)) allowed[j] = 0;
    const double excused = which.asymmetryAllowance * state.asymmetry;
    allowed[j] = std::max(allowed[j], std::min(excused, loosest));
    const double leastGoal = irreducibleShare * state.irreducible;
    enough[j] = std::max(allowed[j] - state.irreducible, leastGoal + std::numeric_limits<double>::min());
    bool passes = (errors[j] < which.tolerance || state.bound() < excused) && state.bound() <= loosest &&
                  state.drift <= std::max(driftShare * allowed[j], state.irreducible);

    // A Ritz value is an upper bound, so a state below the wanted ones stays there, and is no more than an extra one.
    const double room = (region.distanceOfTarget(which) - state.distance) - radius - state.drift;
    if (which.target && assumptions.roughLowerStates && room > 0) {
      // It must be sharp enough to show whether it is a zero mode, on which the Rayleigh quotient of M vanishes.
      const double quotient = which.definite ? state.energy() / (state.length * state.length) : infinity;
      enough[j] = std::max(enough[j], std::min(loosest, sharpResidual(std::min({room, gap.width, quotient})) / 2));
      passes |= state.residual + state.drift < enough[j];
    }
    if (passes && converged == j) converged++;

    goals[j] = passes ? infinity : std::max(aimShare * enough[j], leastGoal);
    if (j < gap.below) continue;
    const double forTheGuard =
        guarded || beingGuarded ? infinity : sharpResidual(std::max(state.distance - gap.shift(), gap.width)) / 2;
    goals[j] =
        std::max(goals[j], std::min((assumptions.roughExtras ? roughExtraShare : extraShare) * opening(), forTheGuard));
  }
}

// Sets the selected eigenvalues, their radius and the wanted states. Returns the distance up to which those reach.
double Progress::select(const Which &which, const Region &region, double &radius)
{
  Which::Selection selection = region.select(which, states);
  selected = std::move(selection.selected);
  radius = selection.radius;
  double reach = region.distanceOfTarget(which) + radius;
  for (const Selected one : selected) wanted = std::max(wanted, one.state + 1);
  while (wanted < size() && states[wanted].distance < reach) wanted++;
  for (Index witness = 0; witness < region.witnesses() && wanted < size(); witness++) reach = states[wanted++].distance;
  return reach;
}

void Progress::findGap(double reach, double resolution, bool wholeSpace)
{
  const Index middle = std::min((wanted + size()) / 2, size() - 1);
  const double spacing = (states[middle].distance - reach) / double(std::max<Index>(middle + 1 - wanted, 1));
  narrowestGap =
      std::max({leastSpacing * spacing, std::min(resolution, spacing), Gap::narrowestFor(states[middle].irreducible)});
  gap = {wanted, reach, 0};
  for (; !wholeSpace && gap.below < size(); gap.edge = std::max(gap.edge, states[gap.below++].distance))
    if (states[gap.below].distance - gap.edge > narrowestGap) {
      gap.width = states[gap.below].distance - gap.edge;
      break;
    }
}

// A proof stands while the wanted states lie below its shift, and as many states as before.
bool Progress::stillHolds(const Gap &proven, double reach) const
{
  const auto below = [&](Index j) { return j < 0 || (j < size() && states[j].distance < proven.shift()); };
  return proven.below >= wanted && reach <= proven.shift() && proven.below < size() && below(proven.below - 1) &&
         !below(proven.below);
}

// With this residual the Ritz value errs by less than a share of the distance.
double Progress::sharpResidual(double distance) const { return std::sqrt(sharpShare * distance * opening()); }

double Progress::worstResidual() const
{
  double worst = 0;
  for (Index j = 0; j < gap.below; j++) worst = std::max(worst, states[j].residual);
  return worst;
}

bool Progress::gapIsSharp() const
{
  return gap.width > 0 && std::all_of(states.begin(), states.end(), [&](const State &state) {
           return state.residual + state.drift <= sharpResidual(std::max(state.distance - gap.shift(), gap.width)) &&
                  gap.survives(state.drift);
         });
}

double Progress::gainNeeded(Index j) const
{
  return std::log(std::max((states[j].residual + states[j].drift) / enough[j], 1.0));
}

Index Progress::selectedAmong(Index count) const
{
  const auto beyond = [&](Selected one) { return one.state >= count; };
  return std::find_if(selected.begin(), selected.end(), beyond) - selected.begin();
}

Gap Progress::lastGapAmongConverged() const
{
  for (Index below = std::min(converged, size() - 1); below > 0; below--)
    if (const double width = states[below].distance - states[below - 1].distance; width > narrowestGap)
      return {below, states[below - 1].distance, width};
  return {};
}

} // namespace chasebse

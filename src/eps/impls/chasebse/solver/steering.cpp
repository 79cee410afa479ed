#include "solver/steering.hpp"

#include "solver/folding.hpp"

namespace chasebse {

void Steering::before(const Operator &op, const Basis &basis, const Progress &progress, const Step &step)
{
  cut = basis.values.back();
  const Interval interval{cut, std::max(op.survey.norm, cut + 0.1 * op.survey.norm)};
  filtered = step.filtered;
  values = part(basis.values, 0, progress.split.below);
  unconverged = 0;
  deficit = filterGain = 0;
  for (Index j = 0; j < length(values); j++) {
    const double own = progress.deficit(basis, j);
    const double gain = filtered ? std::log(basis.residuals[j] / step.expected[j])
                                 : double(step.degrees[j]) * interval.rate(op.space, values[j]);
    if (own == 0) continue;
    unconverged++;
    deficit += own;
    filterGain += std::min(own, gain);
  }
}

Remedy Steering::after(const Operator &op, const Basis &basis, const Progress &progress)
{
  if (filtered && filterSteps > 0) filterSteps--;

  double gain = deficit, descent = 0;
  for (Index j = 0; j < std::min(length(values), basis.size()); j++) {
    gain -= progress.deficit(basis, j);
    descent += values[j] - basis.values[j];
  }
  const double noise = op.survey.asymmetry + 50 * std::numeric_limits<double>::epsilon() * op.survey.norm;
  atFloor = basis.exact;
  for (Index j = progress.converged; j < progress.split.below; j++)
    atFloor &= progress.deficit(basis, j) == 0 || basis.residuals[j] < 30 * progress.floors[j] + noise;

  // Residuals rise for a while when a state that the basis lacked comes in, but the values fall.
  const double newCut = basis.values.back();
  const bool descended =
      !atFloor && (descent > 0.1 * (newCut - basis.values.front()) || cut - newCut > 0.3 * (cut - progress.split.edge));
  const double least = std::min(0.7 * double(unconverged), deficit / 2);
  const bool gained = gain > least;
  if (!filtered && !descended && !atFloor && (!gained || gain < filterGain / 2))
    filterSteps = Index(1) << std::min<Index>(setbacks++, 6);
  if (gained || descended || progress.settled()) {
    strikes = 0;
    return Remedy::None;
  }

  // The residuals of locked states are a floor for the others, which one joint projection removes.
  const bool wholeSpace = basis.size() == op.space.order;
  if (atFloor || wholeSpace) return ++strikes < 3 ? Remedy::Unlock : Remedy::GiveUp;
  if (!filtered) return Remedy::Unlock;
  if (filterGain < 3 * least) return Remedy::Grow; // the filter expected no better: a cluster lies across the cut
  strikes++;
  return strikes == 1 ? Remedy::Unlock : strikes <= 3 ? Remedy::Widen : strikes <= 6 ? Remedy::Grow : Remedy::GiveUp;
}

} // namespace chasebse

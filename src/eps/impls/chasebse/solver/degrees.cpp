#include "solver/degrees.hpp"

namespace chasebse {

double growthLimit(const Operator &op) { return std::min(-0.85 * std::log(op.fastEpsilon()), 23.0); }

Step chooseDegrees(const Operator &op, const Basis &basis, const Progress &progress, Interval interval, double lowest,
                   Index most)
{
  const Space &space = op.space;
  const Index needed = progress.split.below;

  // Where the extra states lie far closer than evenly spread ones would, more of them help more than degrees do.
  const double evenGap =
      (interval.top - lowest) * double(std::max<Index>(basis.size() - needed, 1)) / double(space.order);
  const double slowest = Interval{interval.cut + evenGap / 16, interval.top + evenGap / 16}.rate(space, interval.cut);
  double cap = std::clamp(growthLimit(op) / std::max(interval.rate(space, lowest), slowest), 2.0, 1e4);
  if (most > 0) cap = std::min(cap, double(most));

  Step step{true, basis.residuals, Indices(basis.size())};
  Index highest = 0;
  for (Index j = basis.locked; j < basis.size(); j++) {
    const double rate = interval.rate(space, basis.values[j]), reduction = basis.residuals[j] / progress.goals[j];
    if (j >= needed) step.degrees[j] = highest;
    else if (reduction > 1) step.degrees[j] = Index(std::min(std::acosh(reduction) / rate + 2, cap));
    highest = std::max(highest, step.degrees[j]);
    step.expected[j] /= std::cosh(rate * double(step.degrees[j]));
  }
  return step;
}

} // namespace chasebse

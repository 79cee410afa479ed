#include "solver/filter.hpp"

#include "common/log.hpp"

#include <algorithm>

namespace chasebse {

Interval filter(Basis &basis, const Region &region, const Step &step)
{
  const Logged logged(Event::Filter);
  Indices states = step.active();
  const Index locked = states.empty() ? 0 : states.front();
  std::stable_sort(states.begin(), states.end(), [&](Index i, Index j) { return step.products[i] > step.products[j]; });

  Interval interval = step.interval;
  inBatches(states, basis.space.batch(), [&](const Indices &some) {
    FilterBatch batch{some, {}, locked};
    for (const Index j : some) batch.degrees.push_back(step.products[j]);
    std::optional<Block> filtered;
    while (!filtered) filtered = region.filter(basis, batch, interval);
    basis.replace(some, *filtered);
  });
  return interval;
}

} // namespace chasebse

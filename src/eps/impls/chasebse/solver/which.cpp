#include "solver/which.hpp"

#include <algorithm>

namespace chasebse {

Which::Selection Which::select(const States &states, const Numbers &leastDistances) const
{
  const auto distance = [&](Selected one) {
    const State &state = states[one.state];
    if (!target) return state.energy();
    const double own = std::abs((one.partner ? -state.eigenvalue : state.eigenvalue) - *target);
    return leastDistances.empty() ? own : std::max(own, leastDistances[one.state]);
  };
  std::vector<Selected> selected;
  for (Index j = 0; j < length(states); j++)
    for (const bool partner : {false, true})
      if (!states[j].displaced && (partners || !partner) && distance({j, partner}) <= radius)
        selected.push_back({j, partner});
  std::stable_sort(selected.begin(), selected.end(), [&](Selected a, Selected b) { return distance(a) < distance(b); });
  if (length(selected) < count) return {selected, radius};
  selected.resize(count);
  return {selected, distance(selected.back())};
}

} // namespace chasebse

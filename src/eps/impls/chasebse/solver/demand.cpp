#include "solver/demand.hpp"

#include <algorithm>

namespace chasebse {

Demand::Selection Demand::select(const States &states, bool banded) const
{
  const auto distance = [&](Pick pick) {
    const State &state = states[pick.state];
    if (!centre) return state.height();
    return std::max(std::abs((pick.partner ? -state.eigenvalue : state.eigenvalue) - *centre),
                    banded ? state.value : 0);
  };
  std::vector<Pick> picks;
  for (Index j = 0; j < length(states); j++)
    for (const bool partner : {false, true})
      if (!states[j].foreign && (partners || !partner) && distance({j, partner}) <= radius)
        picks.push_back({j, partner});
  std::stable_sort(picks.begin(), picks.end(), [&](Pick a, Pick b) { return distance(a) < distance(b); });
  if (length(picks) < count) return {picks, radius};
  picks.resize(count);
  return {picks, distance(picks.back())};
}

} // namespace chasebse

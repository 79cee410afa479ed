#include "solver/which.hpp"

#include <algorithm>

namespace chasebse {

Index Which::mostStates() const
{
  if (target || (positive && !onlyPositiveStates())) return std::numeric_limits<Index>::max();
  return partners && !positive ? (count + 1) / 2 : count;
}

Which::Selection Which::select(const States &states, const Numbers &leastDistances) const
{
  const auto eigenvalue = [&](Selected one) { return (one.partner ? -1 : 1) * states[one.state].eigenvalue; };
  const auto counts = [&](Selected one) {
    return !states[one.state].displaced && (partners || !one.partner) && !(positive && eigenvalue(one) < 0);
  };
  const auto distance = [&](Selected one) {
    if (!target) return states[one.state].energy();
    const double own = std::abs(eigenvalue(one) - *target);
    return leastDistances.empty() ? own : std::max(own, leastDistances[one.state]);
  };
  std::vector<Selected> selected;
  for (Index j = 0; j < length(states); j++)
    for (const bool partner : {false, true})
      if (counts({j, partner}) && distance({j, partner}) <= radius) selected.push_back({j, partner});
  std::stable_sort(selected.begin(), selected.end(), [&](Selected a, Selected b) { return distance(a) < distance(b); });
  if (length(selected) < count) return {selected, radius};
  selected.resize(count);
  return {selected, distance(selected.back())};
}

} // namespace chasebse

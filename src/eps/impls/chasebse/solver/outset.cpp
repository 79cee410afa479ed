#include "solver/outset.hpp"

#include <algorithm>

namespace chasebse {
namespace {

constexpr double firstResidual = 0.1; // relative, of a start
// A band-pass gains by the distance of the cut, and pays for each state within it. Twice the wanted ones is near the
// best.
constexpr Index bandPerWanted = 2, bandExtras = 16;

Task taskOf(const Numbers &values, Index wanted, Index size, const Demand &demand, Index iterations)
{
  const double tolerance = std::clamp(demand.tolerance, double(PETSC_MACHINE_EPSILON), firstResidual / 10);
  return {part(values, 0, wanted), Numbers(wanted, std::log(firstResidual / tolerance)), size, values[size - 1],
          iterations};
}

Index countUpTo(const Numbers &ascending, double limit)
{
  return std::upper_bound(ascending.begin(), ascending.end(), limit) - ascending.begin();
}

} // namespace

// An even spread with the variance offDiagonal^2 reaches sqrt(3) times that. A dominant diagonal is kept as it is, but
// for telling equal entries apart.
Numbers guessByDiagonal(const Facts &facts, Numbers diagonal)
{
  std::sort(diagonal.begin(), diagonal.end());
  const double reach = std::sqrt(3.0) * facts.offDiagonal;
  const double down = facts.dominant     ? 0
                      : facts.power == 2 ? std::min(reach, 0.9 * diagonal[0])
                                         : reach; // values stay positive
  return tabulate(facts.order,
                  [&](Index j) { return diagonal[j] - down + 2 * reach * double(j) / double(facts.order); });
}

Outset chooseOutset(Facts facts, const Numbers &heights, const Demand &demand, const Prices &prices, Index size,
                    bool corrections, Index iterations)
{
  States states(facts.order);
  for (Index j = 0; j < facts.order; j++) {
    states[j].sign = demand.bothSigns && j % 2 ? -1 : 1;
    states[j].eigenvalue = states[j].sign * heights[j];
  }
  const double radius = demand.select(states).radius, centre = demand.height();

  Index wanted = std::min(countUpTo(heights, centre + radius), demand.mostStates());
  Outset upward{{Method::WholeSpace, 0, prices.wholeSpace}, size, {}};
  if (wanted + 2 > size) upward.size = wanted + extraStates(wanted, corrections);
  if (upward.size >= facts.order) upward.size = facts.order;
  else
    upward.choice =
        Plan(facts, corrections, true).cheapest(taskOf(heights, wanted, upward.size, demand, iterations), prices);
  if (!demand.centre) return upward;

  Numbers distances = tabulate(facts.order, [&](Index j) { return std::abs(heights[j] - centre); });
  std::sort(distances.begin(), distances.end());
  wanted = countUpTo(distances, radius) + 1;
  Outset band{{}, bandPerWanted * wanted + bandExtras, centre};
  if (band.size >= upward.size) return upward;
  facts.centre = centre;
  band.cut = distances[band.size - 1];
  band.choice = Plan(facts, false, false).cheapest(taskOf(distances, wanted, band.size, demand, iterations), prices);
  return upward.size > prices.capacity || band.choice.price < upward.choice.price ? band : upward;
}

} // namespace chasebse

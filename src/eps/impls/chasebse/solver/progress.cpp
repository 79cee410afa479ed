#include "solver/progress.hpp"

#include <cmath>

namespace chasebse {

// |(M - lambda G) dz| for entrywise relative errors dz, with |D z| <= |lambda| + |(M - D) z|.
double roundingFloor(const Operator &op, double value)
{
  return PETSC_MACHINE_EPSILON * (std::abs(value) + 2 * op.survey.offDiagonal);
}

Progress::Progress(const Operator &op, const Basis &basis, const Demand &demand) :
    errors(basis.size()), floors(basis.size()), allowed(basis.size()), goals(basis.size())
{
  const Numbers &values = basis.values, &residuals = basis.residuals;
  const Index size = basis.size();
  const bool wholeSpace = size == op.space.order;
  constexpr double infinity = std::numeric_limits<double>::infinity();

  const Index most = std::min(demand.states, size);
  while (wanted < most && values[wanted] <= demand.threshold.value_or(infinity)) wanted++;
  const double reach = wanted < most ? *demand.threshold : values[wanted - 1];

  for (Index j = 0; j < size; j++) floors[j] = std::max(roundingFloor(op, values[j]), basis.asymmetries[j]);

  const Index middle = std::min((wanted + size) / 2, size - 1);
  narrowestGap =
      std::max(0.05 * (values[middle] - reach) / double(std::max<Index>(middle + 1 - wanted, 1)), 32 * floors[middle]);
  split = {wanted, reach, 0};
  for (; !wholeSpace && split.below < size; split.edge = std::max(split.edge, values[split.below++]))
    if (values[split.below] - split.edge > narrowestGap) {
      split.width = values[split.below] - split.edge;
      break;
    }

  // However loose the tolerance, Ritz values must be good enough to show where the gaps are.
  const double loosest = split.width > 0 ? std::max(0.02 * (values.back() - split.edge), 8 * floors.back()) : infinity;
  for (Index j = 0; j < size; j++) {
    const double residual = residuals[j] + floors[j];
    errors[j] = demand.error(values[j], residual);
    allowed[j] = std::min(errors[j] == 0 ? 2 * residual : residual * demand.tolerance / errors[j], loosest);
    if (!(allowed[j] >= 0)) allowed[j] = 0;
    const bool passes = errors[j] < demand.tolerance && residual <= loosest;
    if (passes && basis.exact && converged == j) converged++;

    goals[j] = passes ? infinity : std::max(allowed[j] / 4, floors[j] / 8);
    // An extra state disturbs the wanted ones by the square of residual / distance.
    if (j >= split.below) goals[j] = std::max(goals[j], 0.03 * (values[j] - split.edge));
  }

  const Index last = std::min(split.below, size - 1);
  for (; lockable < std::min(converged, last); lockable++)
    if (residuals[lockable] > *std::min_element(&allowed[lockable], &allowed[last] + 1) / 2) break;
}

double Progress::deficit(const Basis &basis, Index j) const
{
  return std::log(std::max(basis.residuals[j] / std::max(allowed[j] - floors[j], floors[j] / 8 + 1e-300), 1.0));
}

Split Progress::lastSplit(const Basis &basis) const
{
  for (Index below = std::min(converged, basis.size() - 1); below > 0; below--)
    if (const double width = basis.values[below] - basis.values[below - 1]; width > narrowestGap)
      return {below, basis.values[below - 1], width};
  return {};
}

} // namespace chasebse

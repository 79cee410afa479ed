#include "solver/initial_plan.hpp"

#include "solver/band_pass.hpp"
#include "solver/lowest_states.hpp"
#include "solver/shift_invert.hpp"
#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {

using namespace tuning;

namespace {

Index countUpTo(const Numbers &ascending, double limit)
{
  return std::upper_bound(ascending.begin(), ascending.end(), limit) - ascending.begin();
}

// The guess that the initial plans share.
class Guess {
public:
  Guess(const MatrixSummary &matrix, const Prices &prices, const InitialTask &task) :
      matrix(matrix), prices(prices), task(task), which(task.which), states(matrix.order)
  {
    for (Index j = 0; j < matrix.order; j++) {
      states[j].sign = which.bothSigns && j % 2 ? -1 : 1;
      states[j].eigenvalue = states[j].sign * task.energies[j];
    }
    radius = which.select(states).radius;
  }

  InitialPlan fromTheLowest() const
  {
    InitialPlan plan{std::make_unique<LowestStates>(matrix.folding), task.leastNcv};
    const Index wanted = std::min(countUpTo(task.energies, which.targetEnergy() + radius), which.mostStates());
    if (wanted + 2 > plan.ncv) plan.ncv = wanted + extraStates(wanted, task.corrections);
    plan.ncv = std::min(plan.ncv, matrix.order);
    plan.decision = plan.ncv == matrix.order
                        ? Decision{{Method::WholeSpace, 0, prices.wholeSpace}, "the basis would span it anyway"}
                        : decide(plan, task.energies, wanted);
    // States of both signs share the extra ones, so they keep the usual number.
    if (task.mayLowerNcv && !which.bothSigns && plan.decision.chosen.method == Method::Expand) {
      // A state that the start lacks costs a few calls, so as many more as one call is worth are a fair insurance.
      const double extras = extrasForExpansion * double(wanted) + prices.call / prices.product;
      plan.ncv = std::min(plan.ncv, wanted + leastExtrasForExpansion + Index(extras));
    }
    return plan;
  }

  // Returns nothing if the window would hold as many states as `most`.
  std::optional<InitialPlan> inside(std::unique_ptr<Region> window, Index most) const
  {
    Numbers distances = tabulate(matrix.order, [&](Index j) { return window->distance(states[j]); });
    std::sort(distances.begin(), distances.end());
    const Index wanted = countUpTo(distances, radius) + window->witnesses();
    InitialPlan plan{std::move(window), windowPerWanted * wanted + windowExtras};
    if (plan.ncv >= most) return std::nullopt;
    plan.reach = 2 * distances[plan.ncv - 1];
    plan.decision = decide(plan, distances, wanted);
    return plan;
  }

private:
  Decision decide(const InitialPlan &plan, const Numbers &distances, Index wanted) const
  {
    const double tolerance = std::clamp(which.tolerance, double(PETSC_MACHINE_EPSILON), leastReduction * firstResidual);
    const Task all{part(distances, 0, wanted), Numbers(wanted, std::log(firstResidual / tolerance)), plan.ncv,
                   distances[plan.ncv - 1], task.iterations};
    return Plan(matrix, task.corrections, true).cheapest({matrix, *plan.region, prices}, all);
  }

  const MatrixSummary &matrix;
  const Prices &prices;
  const InitialTask &task;
  const Which &which;
  States states;
  double radius;
};

} // namespace

// An even spread with the variance offDiagonal^2 reaches sqrt(3) times that. A dominant diagonal is kept as it is, but
// for telling equal entries apart.
Numbers guessByDiagonal(const MatrixSummary &matrix, Numbers diagonal)
{
  constexpr double mostFall = 0.9; // A definite matrix keeps its lowest energy positive.
  std::sort(diagonal.begin(), diagonal.end());
  const double reach = std::sqrt(3.0) * matrix.offDiagonal;
  const double fall = matrix.dominant ? 0 : matrix.folding.squares() ? std::min(reach, mostFall * diagonal[0]) : reach;
  return tabulate(matrix.order,
                  [&](Index j) { return diagonal[j] - fall + 2 * reach * double(j) / double(matrix.order); });
}

std::vector<InitialPlan> initialPlans(const MatrixSummary &matrix, const Prices &prices, const InitialTask &task)
{
  const Guess guess(matrix, prices, task);
  std::vector<InitialPlan> plans;
  plans.push_back(guess.fromTheLowest());
  if (!task.which.target) return plans;

  const Index most = plans[0].ncv;
  if (auto plan = guess.inside(std::make_unique<BandPass>(matrix.folding, task.which.targetEnergy()), most))
    plans.push_back(std::move(*plan));
  const double centre = task.which.bothSigns ? *task.which.target : task.which.targetEnergy();
  const Folding folding{task.which.onlyPositiveStates() ? 2 : 1}; // Such states stand for pairs.
  if (prices.factorisation < infinity)
    if (auto plan = guess.inside(std::make_unique<ShiftInvert>(folding, centre), most))
      plans.push_back(std::move(*plan));

  // A basis of all lower states that does not fit is the last resort.
  const auto rank = [&](const InitialPlan &plan) {
    return std::pair(plan.region->startsAtTheLowest() && plan.ncv > prices.capacity, plan.decision.chosen.price);
  };
  std::stable_sort(plans.begin(), plans.end(), [&](const auto &a, const auto &b) { return rank(a) < rank(b); });
  return plans;
}

} // namespace chasebse

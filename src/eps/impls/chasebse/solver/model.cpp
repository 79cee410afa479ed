#include "solver/model.hpp"

#include "solver/tuning.hpp"

#include <algorithm>

namespace chasebse {

using namespace tuning;

namespace {

// Counts the products of a task, where one state takes productsOf(distance, gain).
struct Work {
  template <class Function>
  Work(const Task &task, Function &&productsOf) : extras(double(task.ncv - length(task.distances)))
  {
    for (Index j = 0; j < length(task.distances); j++) {
      if (task.gains[j] == 0) continue;
      const double own = productsOf(task.distances[j], task.gains[j]);
      products += own;
      mostProducts = std::max(mostProducts, own);
      mostGain = std::max(mostGain, task.gains[j]);
    }
  }

  double extras, products = 0;
  double mostProducts = 0, mostGain = 0; // These are the largest for any one state.
};

// Each state that must converge takes one exact product on its way.
double exactProducts(const Task &task, const Prices &prices)
{
  return double(task.distances.size()) * prices.exactProduct;
}

// This includes the extra states, and the first product of each state.
Work workOfCorrections(const MatrixSummary &matrix, const Task &task)
{
  Work work(task,
            [&](double energy, double gain) { return std::max(gain / correctionRate(matrix, task.cut, energy), 1.0); });
  work.products +=
      work.extras * work.mostProducts * gainOfTheExtras / std::max(work.mostGain, gainOfTheExtras) + double(task.ncv);
  return work;
}

} // namespace

Task Task::remaining(const Progress &progress, Index iterations)
{
  const Index needed = progress.gap.below;
  return {tabulate(needed, [&](Index j) { return progress.states[j].distance; }),
          tabulate(needed, [&](Index j) { return progress.gainNeeded(j); }), progress.size(), progress.cut(),
          iterations};
}

double Model::allowance() const
{
  return prices.wholeSpace < infinity ? spendingLimit * prices.wholeSpaceFlops - spent : infinity;
}

Offer Model::filtering(const Task &task) const
{
  const Interval interval = region.expectedInterval(matrix, task.cut);
  const Work work(
      task, [&](double distance, double gain) { return filterDegree(region, region.rate(interval, distance), gain); });
  const double projections = 1 + work.mostGain / growthLimit(matrix.epsilon);
  return {Method::Filter, 0,
          (work.products + work.extras * work.mostProducts) * region.pricePerDegree(prices) +
              work.mostProducts * double(matrix.folding.power) * prices.call + region.priceOfPreparing(prices) +
              exactProducts(task, prices) +
              projections * (prices.projection(task.ncv) + double(task.ncv) * prices.product)};
}

Offer Model::correcting(const Task &task) const
{
  const Work work = workOfCorrections(matrix, task);
  const double deflatedProduct = prices.product + 2 * prices.inner * double(task.ncv);
  return {Method::Correct, 0,
          work.products * deflatedProduct + work.mostProducts * prices.call +
              (prices.exactProduct > prices.product ? exactProducts(task, prices) : 0) +
              (1 + work.mostGain / gainOfACorrection) * prices.projection(task.ncv)};
}

// The offer is for the cheapest capacity. The basis is three quarters full on average.
Offer Model::expanding(const Task &task) const
{
  const Work work = workOfCorrections(matrix, task);
  const Index most = std::min({heldPerNcv * task.ncv, prices.capacity, matrix.order / 2});
  const double steps = work.mostProducts / expansionBonus;
  Offer best{Method::Expand};
  if (most < 2 * task.ncv || 2 * steps > double(task.iterations)) return best;
  for (Index multiple = 2; multiple <= heldPerNcv; multiple++) {
    const Index capacity = std::min(multiple * task.ncv, most);
    const double restarts = 1 + restartLoss * std::pow(double(task.ncv) / double(capacity), 2);
    double price = restarts * (work.products / expansionBonus * prices.product +
                               steps * (prices.call + prices.projection(3 * capacity / 4)));
    if (prices.exactProduct > prices.product) price = memoryPremium * (price + exactProducts(task, prices));
    if (price < best.price) best = {Method::Expand, capacity, price};
  }
  return best;
}

// More states take more products, and fewer steps, as each may end at a higher threshold.
GuardSample Model::guarding(const Task &task, Field entries) const
{
  const double rate = correctionRate(matrix, task.cut, task.distances.empty() ? 0 : task.distances.back());
  const double freeSteps = workOfCorrections(matrix, task).mostProducts / expansionBonus;
  GuardSample best;
  double least = infinity;
  for (Index count = 2; count <= mostGuardStates; count++) {
    const GuardSample sample = GuardSample::of(count);
    const double fall = double(matrix.order) / sample.threshold(entries), steps = std::log(fall) / 2 / rate;
    const double price = steps * double(count) * prices.product + std::max(steps - freeSteps, 0.0) * prices.call;
    if (fall < deepestFall && price < least) std::tie(best, least) = std::pair(sample, price);
  }
  return best;
}

} // namespace chasebse

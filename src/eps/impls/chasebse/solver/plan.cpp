#include "solver/plan.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {
namespace {

// Extra states open the gap on which all methods live. Corrections depend on it less, and so do best with fewer for
// each wanted state. The least number covers the multiplets of crystals.
constexpr double extrasForCorrections = 0.35, extrasForTheFilter = 0.7;
constexpr Index leastExtras = 10;

// Gains are logs of reductions of the residual.
constexpr double gainOfACorrection = 4; // for each projection, on average: from 2 at first to 7 in the end
constexpr double gainOfTheExtras = 3;   // they are taken to a share of the gap only
constexpr double extensionBonus = 2;    // a growing basis gains this much more from a product than conjugate gradients
constexpr double slowGain = 0.7;        // a step is slow if it does not halve the residuals,
constexpr double idleShare = 0.1;       // and idle if it gains less than this share of that
// Residuals rise for a while when a state that the basis lacked comes in. That shows in the values, which fall in all
// by more than this share of their spread, or in the cut, which closes more than this share of the gap.
constexpr double descentShare = 0.1, closingShare = 0.3;

// The diagonal is the preconditioner, so without a dominant one the filter is taken unless it is four times as dear.
constexpr double trustWithoutDominance = 0.25;
constexpr double setback = 4;       // one step lowers the trust in a method by at most this factor,
constexpr double recovery = 1.3;    // and each step without it raises the trust by this one
constexpr double remedyTrust = 0.5; // Grow and Widen must promise to halve the price

// A growing basis holds a multiple of the watched states. Beyond this one it saves few products and costs much.
constexpr Index heldPerWatched = 5;
constexpr double restartLoss = 0.6; // over the square of that multiple: the share of products that restarts add
constexpr double memoryPremium = 2; // beside a fast copy, it must promise to halve the price for its memory

constexpr double nearFloor = 30; // residuals within this factor of their rounding errors may not fall further
constexpr Index patienceAtFloor = 3, patience = 10; // slow steps there, and idle ones elsewhere

constexpr std::array improvements{Method::Filter, Method::Correct, Method::Extend};

double sum(const Numbers &numbers) { return std::accumulate(numbers.begin(), numbers.end(), 0.0); }

Index grownSize(const Task &task) { return task.size + std::max<Index>(task.size - length(task.values), 8); }

// The products that the states of a task need, by productsOf(value, deficit).
struct Work {
  template <class Function>
  Work(const Task &task, Function &&productsOf) : extras(double(task.size - length(task.values)))
  {
    for (Index j = 0; j < length(task.values); j++) {
      if (task.deficits[j] == 0) continue;
      const double own = productsOf(task.values[j], task.deficits[j]);
      products += own;
      longest = std::max(longest, own);
      deepest = std::max(deepest, task.deficits[j]);
    }
  }

  double extras, products = 0, longest = 0, deepest = 0; // states; in all, and of one state; its deficit
};

double confirmation(const Task &task, const Prices &prices) { return double(task.values.size()) * prices.exactProduct; }

Choice priceOfFiltering(const Facts &facts, const Task &task, const Prices &prices)
{
  const double top = std::max(facts.norm, facts.centre ? 0 : task.cut + 0.1 * facts.norm);
  const Interval interval{0, task.cut, top, facts.power == 2 ? 0 : -top};
  const Work work(task, [&](double value, double deficit) {
    return filterDegree(facts, filterRate(facts, interval, value), deficit);
  });
  const double steps = 1 + work.deepest / growthLimit(facts);
  return {Method::Filter, 0,
          (work.products + work.extras * work.longest) * prices.filterProducts * prices.product +
              confirmation(task, prices) + steps * (prices.projection(task.size) + double(task.size) * prices.product)};
}

// With the extra states, and with the first product of each state.
Work workOfCorrections(const Facts &facts, const Task &task)
{
  Work work(task, [&](double value, double deficit) {
    return std::max(deficit / correctionRate(facts, task.cut, value), 1.0);
  });
  work.products +=
      work.extras * work.longest * gainOfTheExtras / std::max(work.deepest, gainOfTheExtras) + double(task.size);
  return work;
}

Choice priceOfCorrecting(const Facts &facts, const Task &task, const Prices &prices)
{
  const Work work = workOfCorrections(facts, task);
  const double deflated = prices.product + 2 * prices.inner * double(task.size);
  return {Method::Correct, 0,
          work.products * deflated + (prices.exactProduct > prices.product ? confirmation(task, prices) : 0) +
              (1 + work.deepest / gainOfACorrection) * prices.projection(task.size)};
}

// At the cheapest size of the basis, which is three quarters full on average.
Choice priceOfExtending(const Facts &facts, const Task &task, const Prices &prices)
{
  const Work work = workOfCorrections(facts, task);
  const Index held = std::min({heldPerWatched * task.size, prices.capacity, facts.order / 2});
  const double steps = work.longest / extensionBonus;
  if (held < 2 * task.size || 2 * steps > double(task.iterations)) return {};
  Choice best;
  for (Index multiple = 2; multiple <= heldPerWatched; multiple++) {
    const Index size = std::min(multiple * task.size, held);
    const double restarts = 1 + restartLoss * std::pow(double(task.size) / double(size), 2);
    double price =
        restarts * (work.products / extensionBonus * prices.product + steps * prices.projection(3 * size / 4));
    if (prices.exactProduct > prices.product) price = memoryPremium * (price + confirmation(task, prices));
    if (price < best.price) best = {Method::Extend, size, price};
  }
  return best;
}

} // namespace

Index extraStates(Index wanted, bool corrections)
{
  return leastExtras + Index((corrections ? extrasForCorrections : extrasForTheFilter) * double(wanted));
}

Task Task::remaining(const Progress &progress, Index iterations)
{
  const Index needed = progress.split.below;
  return {tabulate(needed, [&](Index j) { return progress.states[j].value; }),
          tabulate(needed, [&](Index j) { return progress.deficit(j); }), progress.size(), progress.cut(), iterations};
}

Plan::Plan(const Facts &facts, bool corrections, bool located) :
    facts(facts), corrections(corrections), located(located)
{
  for (size_t method = 0; method < methodCount; method++) trust[method] = firstTrust(Method(method));
}

double Plan::firstTrust(Method method) const
{
  if (method == Method::Grow || method == Method::Widen) return remedyTrust;
  return method == Method::Filter || facts.dominant ? 1 : trustWithoutDominance;
}

Choice Plan::modelled(Method method, const Task &task, const Prices &prices) const
{
  if (method == Method::Filter) return priceOfFiltering(facts, task, prices);
  if (method == Method::Correct && corrections && located) return priceOfCorrecting(facts, task, prices);
  if (method == Method::Extend && corrections) return priceOfExtending(facts, task, prices);
  return {};
}

Choice Plan::cheapestImprovement(const Task &task, const Prices &prices, bool afresh) const
{
  Choice best{Method::Filter};
  for (const Method method : improvements) {
    Choice choice = modelled(method, task, prices);
    choice.price /= afresh ? firstTrust(method) : trust[size_t(method)];
    if (choice.price < best.price) best = choice;
  }
  return best;
}

Choice Plan::cheapest(const Task &task, const Prices &prices) const
{
  Choice best = cheapestImprovement(task, prices, false);
  const auto offer = [&](Method method, double price, Index size = 0) {
    if (price < best.price) best = {method, size, price};
  };
  if (roundingLeft) return best;

  // Two methods have a price that is certain. What has been spent beyond it counts in their favour, so that a wrong
  // model cannot more than treble the cost.
  const auto discounted = [&](double price) { return price - std::max(spent - price, 0.0); };
  Prices copied = prices;
  copied.product = prices.copiedProduct;
  if (copied.product < prices.product)
    offer(Method::Assemble, discounted(prices.assembly) + cheapestImprovement(task, copied, false).price);
  offer(Method::WholeSpace, discounted(prices.wholeSpace));
  if (slowSteps == 0) return best;

  if (prices.canWiden)
    offer(Method::Widen, 2 * cheapestImprovement(task, prices, true).price / trust[size_t(Method::Widen)]);
  Task grown = task; // with the new states as far apart as evenly spread ones
  grown.size = std::min(grownSize(task), facts.order);
  grown.cut += facts.norm * double(grown.size - task.size) / double(facts.order);
  offer(Method::Grow, cheapestImprovement(grown, prices, true).price / trust[size_t(Method::Grow)], grown.size);
  return best;
}

// The basis must reach beyond a gap above the wanted states, and keep up with them where their number is open.
Index Plan::sizeWithRoom(const Progress &progress, const Demand &demand) const
{
  const Index size = progress.size(), wanted = progress.wanted, extra = extraStates(wanted, corrections);
  if (wanted == size) return std::max(std::min(2 * size, demand.mostStates()), size) + extra;
  if (progress.split.width == 0) return 2 * size - wanted + 8;
  return (demand.centre || demand.radius < infinity) && size < wanted + extra / 2 ? wanted + extra : size;
}

Choice Plan::choose(const Progress &progress, const Demand &demand, const Prices &prices, Index iterations)
{
  const bool everything = progress.size() == facts.order; // another projection is then all that can help
  if (idleSteps >= patience || ((roundingLeft || everything) && slowSteps >= patienceAtFloor)) return last = {};
  if (everything) return last = {Method::WholeSpace};

  double worst = 0;
  for (Index j = 0; j < progress.split.below; j++) worst = std::max(worst, progress.states[j].residual);
  located |= worst < progress.cut() - progress.states[0].value;

  const Index size = sizeWithRoom(progress, demand);
  last = size > progress.size() ? Choice{Method::Grow, size} : cheapest(Task::remaining(progress, iterations), prices);
  if (last.method == Method::Grow && (last.size >= facts.order || prices.wholeSpace < 4 * prices.projection(last.size)))
    last = {Method::WholeSpace};
  return last;
}

void Plan::review(const Progress &before, const Progress &after, double paid)
{
  spent += paid;
  const auto method = size_t(last.method);
  const bool improved =
      std::count(improvements.begin(), improvements.end(), last.method) || before.size() == facts.order;
  if (!improved) {
    if (last.price < infinity) trust[method] /= setback;
    for (const Method other : improvements) trust[size_t(other)] = firstTrust(other);
    slowSteps = 0;
    return;
  }

  const Task task = Task::remaining(before, 0);
  const double deficit = sum(task.deficits);
  double gain = deficit, descent = 0, unconverged = 0;
  for (Index j = 0; j < std::min(length(task.values), after.size()); j++) {
    gain -= after.deficit(j);
    descent += task.values[j] - after.states[j].value;
    unconverged += task.deficits[j] > 0;
  }
  roundingLeft = true;
  for (Index j = after.converged; j < after.split.below; j++) {
    const State &state = after.states[j];
    const double noise = nearFloor * (state.floor + std::numeric_limits<double>::epsilon() * facts.norm);
    roundingLeft &= after.deficit(j) == 0 || state.residual + state.drift < noise;
  }
  const bool descended =
      !roundingLeft && (descent > descentShare * (after.cut() - after.states[0].value) ||
                        before.cut() - after.cut() > closingShare * (before.cut() - after.split.edge));
  const double expected = std::min(slowGain * unconverged, deficit / 2);
  const bool fine = descended || after.settled();
  slowSteps = fine || gain > expected ? 0 : slowSteps + 1;
  idleSteps = fine || gain > idleShare * expected ? 0 : idleSteps + 1;

  for (const Method other : improvements)
    if (other != last.method) trust[size_t(other)] = std::min(recovery * trust[size_t(other)], firstTrust(other));
  if (fine || !(last.price < infinity && deficit > 0 && paid > 0)) return;
  // last.price is the model's over the trust.
  trust[method] = std::min(trust[method] * std::max(gain / paid / (deficit / last.price), 1 / setback), 1.0);
}

} // namespace chasebse

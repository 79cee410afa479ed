#include "solver/plan.hpp"

#include "solver/tuning.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {

using namespace tuning;

namespace {

// These methods improve the states. The others are remedies, after which one of these goes on.
constexpr std::array improving{Method::Filter, Method::Correct, Method::Expand};

std::array<double, methodCount> firstTrust(const MatrixSummary &matrix)
{
  std::array<double, methodCount> trust{};
  trust.fill(matrix.dominant ? 1 : trustWithoutDominance);
  trust[size_t(Method::Filter)] = 1;
  trust[size_t(Method::Enlarge)] = trust[size_t(Method::RaisePrecision)] = remedyTrust;
  return trust;
}

// The first offer wins a tie.
Offer cheapestOf(const std::vector<Offer> &offers)
{
  return *std::min_element(offers.begin(), offers.end(), [](Offer a, Offer b) { return a.price < b.price; });
}

// Corrections converge to the nearest states, so the residuals must be smaller than the spread of the basis.
bool locatesTheLowest(const Progress &progress)
{
  return progress.worstResidual() < progress.cut() - progress.states[0].distance;
}

bool onlyRoundingIsLeft(const Progress &progress)
{
  for (Index j = progress.converged; j < progress.gap.below; j++) {
    const State &state = progress.states[j];
    const double noise = nearIrreducible * (state.irreducible + std::numeric_limits<double>::epsilon() * state.scale);
    if (progress.gainNeeded(j) != 0 && !(state.residual + state.drift < noise)) return false;
  }
  return true;
}

// What a step has achieved for the states that had to converge.
struct Achievement {
  Achievement(const Progress &before, const Progress &after)
  {
    const Task task = Task::remaining(before, 0);
    gain = needed = std::accumulate(task.gains.begin(), task.gains.end(), 0.0);
    double descent = 0, unconverged = 0;
    for (Index j = 0; j < std::min(length(task.distances), after.size()); j++) {
      gain -= after.gainNeeded(j);
      descent += task.distances[j] - after.states[j].distance;
      unconverged += task.gains[j] > 0;
    }
    expected = std::min(slowGain * unconverged, needed / 2);
    descended = descent > descentShare * (after.cut() - after.states[0].distance) ||
                before.cut() - after.cut() > closingShare * (before.cut() - after.gap.edge);
  }

  double needed, expected, gain; // These gains are sums over the states.
  bool descended;                // A state that the basis lacked is coming in.
};

} // namespace

Index extraStates(Index wanted, bool corrections)
{
  return leastExtras + Index((corrections ? extrasForCorrections : extrasForTheFilter) * double(wanted));
}

std::string Decision::describe() const
{
  std::string text = format("%s, because %s", nameOf(chosen.method), reason);
  for (const Offer &offer : offers)
    text += format("%s%s %.3g", &offer == offers.data() ? ". Prices in GFLOP: " : ", ", nameOf(offer.method),
                   1e-9 * offer.price);
  return text;
}

Plan::Plan(const MatrixSummary &matrix, bool corrections, bool located) :
    corrections(corrections), located(located), trust(firstTrust(matrix))
{}

std::vector<Offer> Plan::improvements(const Model &model, const Task &task, const Trust &by) const
{
  std::vector<Offer> offers{model.filtering(task)};
  if (corrections && located && model.region.permits(Method::Correct)) offers.push_back(model.correcting(task));
  if (corrections && model.region.permits(Method::Expand)) offers.push_back(model.expanding(task));
  for (Offer &offer : offers) offer.price = std::isnan(offer.price) ? infinity : offer.price / by[size_t(offer.method)];
  return offers;
}

Decision Plan::cheapest(const Model &model, const Task &task) const
{
  const Prices &prices = model.prices;
  std::vector<Offer> offers = improvements(model, task, trust);
  if (onlyRoundingLeft) return {cheapestOf(offers), "it is the cheapest, and no remedy helps against rounding", offers};

  // Two methods have a price that is certain. What has been spent counts in their favour, once it nears their price.
  const double assembly = std::min(prices.assembly, spendingLimit * prices.assembly - model.spent);
  Model copied = model;
  copied.prices.product = prices.copiedProduct;
  copied.prices.call = 0;
  if (prices.copiedProduct < prices.product)
    offers.push_back({Method::Assemble, 0, assembly + cheapestOf(improvements(copied, task, trust)).price});
  offers.push_back({Method::WholeSpace, 0, std::min(prices.wholeSpace, model.allowance())});
  if (slowSteps == 0) return {cheapestOf(offers), "it is the cheapest", offers};

  // A remedy is taken to make the methods as good as the model says. Products in the higher precision cost twice as
  // much.
  const auto remedied = [&](const Task &remaining) {
    return cheapestOf(improvements(model, remaining, firstTrust(model.matrix))).price;
  };
  if (prices.canRaisePrecision)
    offers.push_back({Method::RaisePrecision, 0, 2 * remedied(task) / trust[size_t(Method::RaisePrecision)]});
  Task larger = task; // The new states are taken to be as far apart as evenly spread ones.
  larger.ncv = std::min(task.ncv + std::max(task.ncv - length(task.distances), leastEnlargement), model.matrix.order);
  larger.cut += model.matrix.norm * double(larger.ncv - task.ncv) / double(model.matrix.order);
  offers.push_back({Method::Enlarge, larger.ncv, remedied(larger) / trust[size_t(Method::Enlarge)]});
  return {cheapestOf(offers), "it is the cheapest after a slow step", offers};
}

// The basis must reach beyond a gap above the wanted states, and keep up with them where their number is open.
Index Plan::ncvWithRoom(const Progress &progress, const Which &which, bool expands) const
{
  const Index ncv = progress.size(), wanted = progress.wanted, extra = extraStates(wanted, corrections);
  if (wanted == ncv) return std::max(std::min(2 * ncv, which.mostStates()), ncv) + extra;
  if (progress.gap.width == 0) return 2 * ncv - wanted + leastEnlargement;
  return which.openEnded() && ncv < wanted + (expands ? leastExtrasForExpansion : extra / 2) ? wanted + extra : ncv;
}

Decision Plan::choose(const Model &model, const Progress &progress, const Which &which, Index iterationsLeft) const
{
  const Index order = model.matrix.order;
  const bool spansAll = progress.size() == order;
  if (idleSteps >= patience) return {{}, "many steps have gained nothing"};
  if ((onlyRoundingLeft || spansAll) && slowSteps >= patienceAtRounding) return {{}, "only rounding errors are left"};
  if (spansAll) return {{Method::WholeSpace}, "only another projection can help a basis that spans it"};

  if (model.allowance() <= 0) return {{Method::WholeSpace}, "the iteration has spent its allowance"};

  Plan informed = *this;
  informed.located |= locatesTheLowest(progress);
  Decision decision = informed.cheapest(model, Task::remaining(progress, iterationsLeft));
  if (const Index ncv = ncvWithRoom(progress, which, decision.chosen.method == Method::Expand); ncv > progress.size())
    decision = {{Method::Enlarge, ncv}, "the basis ends too soon after the wanted states"};
  if (const Offer &chosen = decision.chosen;
      chosen.method == Method::Enlarge &&
      (chosen.size >= order || model.prices.wholeSpace < projectionsToEnlarge * model.prices.projection(chosen.size)))
    return {{Method::WholeSpace}, "the larger ncv that is needed would cost nearly as much", decision.offers};
  return decision;
}

void Plan::review(const MatrixSummary &matrix, const Offer &taken, const Progress &before, const Progress &after,
                  double paid)
{
  const Trust first = firstTrust(matrix);
  const auto method = size_t(taken.method);
  located |= locatesTheLowest(before);
  if (!std::count(improving.begin(), improving.end(), taken.method) && before.size() < matrix.order) {
    // A remedy that was chosen by its price is less likely to be chosen again, and the methods start afresh.
    if (taken.price < infinity) trust[method] /= setback;
    for (const Method other : improving) trust[size_t(other)] = first[size_t(other)];
    slowSteps = 0;
    return;
  }

  const Achievement step(before, after);
  onlyRoundingLeft = onlyRoundingIsLeft(after);
  const bool excused = (step.descended && !onlyRoundingLeft) || after.settled();
  slowSteps = excused || step.gain > step.expected ? 0 : slowSteps + 1;
  idleSteps = excused || step.gain > idleShare * step.expected ? 0 : idleSteps + 1;

  for (const Method other : improving)
    if (other != taken.method) trust[size_t(other)] = std::min(recovery * trust[size_t(other)], first[size_t(other)]);
  if (excused || !(taken.price < infinity && step.needed > 0 && paid > 0)) return;
  // The offer promised the needed gain for its price, which already had the trust in it.
  const double kept = step.gain / paid / (step.needed / taken.price);
  trust[method] = std::min(trust[method] * std::max(kept, 1 / setback), 1.0);
}

} // namespace chasebse

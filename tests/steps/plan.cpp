// The decisions, on numbers alone.
#include "solver/outset.hpp"

#include <gtest/gtest.h>

namespace chasebse {
namespace {

constexpr Index order = 5000, wanted = 40, size = 64;
const Demand demand{wanted, {},    infinity, false,
                    true,   false, 1e-8,     [](double value, double residual) { return residual / value; }};
const Facts crystal{order, 2, 0.02, true, 2, 0x1p-23}, featureless{order, 2, 0.5, false, 2, 0x1p-23};

Prices denseMatrix()
{
  Prices prices;
  prices.inner = 16.0 * order;
  prices.cubic = 320;
  prices.product = prices.copiedProduct = prices.inner * order;
  prices.exactProduct = 2 * prices.product;
  prices.capacity = order;
  prices.wholeSpace = prices.projection(order);
  return prices;
}

Prices dearShell()
{
  Prices prices = denseMatrix();
  prices.product = prices.exactProduct = 30 * prices.copiedProduct;
  prices.assembly = order * prices.product / 2;
  prices.wholeSpace += prices.assembly;
  return prices;
}

Progress withResiduals(double residual, double spacing = 2e-3, double lowest = 0.4)
{
  States states(size);
  for (Index j = 0; j < size; j++)
    states[j] = {lowest + spacing * double(j), lowest + spacing * double(j), 1, 1, residual, 0, 1e-16};
  return {states, demand};
}

Method first(const Facts &facts, const Progress &progress, const Prices &prices, bool corrections = true)
{
  return Plan(facts, corrections, facts.dominant).choose(progress, demand, prices, 100).method;
}

TEST(Plan, TheMethodSuitsTheMatrix)
{
  const Progress progress = withResiduals(1e-2);
  EXPECT_EQ(first(crystal, progress, denseMatrix()), Method::Correct);
  EXPECT_EQ(first(crystal, progress, denseMatrix(), false), Method::Filter);
  EXPECT_EQ(first(featureless, progress, denseMatrix()), Method::Filter);
  EXPECT_EQ(first(crystal, progress, dearShell()), Method::Extend);
}

TEST(Plan, ABasisGrowsOnlyWithinTheMemoryAndTheIterations)
{
  Prices tight = dearShell();
  tight.capacity = 3 * size;
  EXPECT_EQ(Plan(crystal, true, true).choose(withResiduals(1e-2), demand, tight, 100).size, 3 * size);
  tight.capacity = size + 5;
  EXPECT_EQ(first(crystal, withResiduals(1e-2), tight), Method::Correct);
  EXPECT_EQ(Plan(crystal, true, true).choose(withResiduals(1e-2), demand, dearShell(), 5).method, Method::Correct);
}

TEST(Plan, AWideSpectrumTakesTheWholeSpaceIfItMay)
{
  const Progress progress = withResiduals(1e-6, 1e-8, 1e-5);
  Prices prices = denseMatrix();
  EXPECT_EQ(first(featureless, progress, prices), Method::WholeSpace);
  prices.wholeSpace = infinity;
  EXPECT_NE(first(featureless, progress, prices), Method::WholeSpace);
}

// The methods in the order in which they are first tried, where no step ever gains.
std::vector<Method> triedInVain(const Progress &progress, const Prices &prices)
{
  Plan plan(crystal, true, true);
  std::vector<Method> tried;
  for (int step = 0; step < 60 && (tried.empty() || tried.back() != Method::GiveUp); step++) {
    const Method method = plan.choose(progress, demand, prices, 100).method;
    if (!std::count(tried.begin(), tried.end(), method)) tried.push_back(method);
    plan.review(progress, progress, size * prices.product);
  }
  return tried;
}

TEST(Plan, TriesEveryRemedyBeforeItGivesUp)
{
  Prices prices = denseMatrix();
  prices.canWiden = true;
  prices.wholeSpace = infinity;
  const std::vector<Method> tried = triedInVain(withResiduals(1e-4), prices);
  for (const Method method : {Method::Filter, Method::Grow, Method::Widen})
    EXPECT_EQ(std::count(tried.begin(), tried.end(), method), 1) << int(method);
  EXPECT_EQ(tried.back(), Method::GiveUp);
}

TEST(Plan, NothingHelpsAgainstRounding)
{
  States states = withResiduals(1e-7).states;
  for (State &state : states) state.floor = 1e-7;
  for (const Method method : triedInVain({states, demand}, denseMatrix()))
    EXPECT_TRUE(method != Method::Grow && method != Method::WholeSpace);
}

TEST(Plan, ATargetGetsABandPassWhereTheStatesBelowItAreDearOrDoNotFit)
{
  const auto banded = [](const Numbers &heights, double target, const Prices &prices) {
    Demand near = demand;
    near.centre = target;
    const Outset outset = chooseOutset(crystal, heights, near, prices, size, true, 100);
    EXPECT_TRUE(!outset.centre || outset.size < 3 * wanted);
    return outset.centre.has_value();
  };
  const Numbers even = tabulate(order, [](Index j) { return 0.4 + 1.6 * double(j) / order; });
  const Numbers edge = tabulate(order, [](Index j) {
    return (j < 3000 ? 0.1 : j < 3000 + wanted ? 1 : 1.5) + 1e-4 * double(j);
  });
  Prices tight = denseMatrix();
  tight.capacity = 1000;
  tight.wholeSpace = infinity;
  EXPECT_FALSE(banded(even, 0.45, tight));
  EXPECT_TRUE(banded(even, 1.2, tight));
  EXPECT_TRUE(banded(edge, 1.302, denseMatrix()));
}

TEST(Plan, ABasisWithoutAGapGrows) { EXPECT_EQ(first(crystal, withResiduals(1e-2, 0), denseMatrix()), Method::Grow); }

TEST(Plan, AResidualCountsOnlyIfItsProductIsGoodEnough)
{
  States states = withResiduals(1e-12).states;
  states[7].drift = 3e-9;
  const Progress progress(states, demand);
  EXPECT_EQ(progress.converged, 7);
  const Numbers tolerable = correctionStep(crystal, progress).tolerableDrifts(progress);
  EXPECT_LT(tolerable[7], states[7].drift);
}

TEST(Plan, TheGuardsResultLapsesIfAnotherStateFallsBelowIt)
{
  const Progress before = withResiduals(1e-3);
  EXPECT_TRUE(Progress(before.states, demand, {before.split}).guarded);
  EXPECT_FALSE(Progress(withResiduals(1e-3, 1.9e-3).states, demand, {before.split}).guarded);
  Demand more = demand;
  more.count++;
  EXPECT_FALSE(Progress(before.states, more, {before.split}).guarded);
}

} // namespace
} // namespace chasebse

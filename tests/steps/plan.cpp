// The decisions, on numbers alone.
#include "solver/initial_plan.hpp"
#include "solver/lowest_states.hpp"

#include <gtest/gtest.h>

namespace chasebse {
namespace {

constexpr Index order = 5000, wanted = 40, size = 64;
const Which which{wanted, {},   infinity,
                  false,  true, false,
                  false,  1e-8, [](const State &state) { return state.bound() / state.eigenvalue; }};
const LowestStates lowestStates({2});
const MatrixSummary crystal{order, 2, 0.02, true, {2}, 0x1p-23}, featureless{order, 2, 0.5, false, {2}, 0x1p-23};

Prices denseMatrix()
{
  Prices prices;
  prices.inner = 16.0 * order;
  prices.cubic = 320;
  prices.product = prices.copiedProduct = prices.inner * order;
  prices.exactProduct = 2 * prices.product;
  prices.capacity = order;
  prices.wholeSpace = prices.wholeSpaceFlops = prices.projection(order);
  return prices;
}

Prices dearShell()
{
  Prices prices = denseMatrix();
  prices.product = prices.exactProduct = 30 * prices.copiedProduct;
  prices.assembly = order * prices.product / 2;
  prices.wholeSpace = prices.wholeSpaceFlops += prices.assembly;
  return prices;
}

Progress withResiduals(double residual, double spacing = 2e-3, double lowest = 0.4)
{
  States states(size);
  for (Index j = 0; j < size; j++)
    states[j] = {lowest + spacing * double(j), lowest + spacing * double(j), 1, 1, residual, 0, 1e-16};
  return {states, which, lowestStates};
}

Offer choice(const MatrixSummary &matrix, const Progress &progress, const Prices &prices, bool corrections = true,
             Index iterations = 100)
{
  return Plan(matrix, corrections, matrix.dominant)
      .choose({matrix, lowestStates, prices}, progress, which, iterations)
      .chosen;
}

Method first(const MatrixSummary &matrix, const Progress &progress, const Prices &prices, bool corrections = true)
{
  return choice(matrix, progress, prices, corrections).method;
}

TEST(Plan, TheMethodSuitsTheMatrix)
{
  const Progress progress = withResiduals(1e-2);
  EXPECT_EQ(first(crystal, progress, denseMatrix()), Method::Correct);
  EXPECT_EQ(first(crystal, progress, denseMatrix(), false), Method::Filter);
  EXPECT_EQ(first(featureless, progress, denseMatrix()), Method::Filter);
  EXPECT_EQ(first(crystal, progress, dearShell()), Method::Expand);
}

TEST(Plan, ABasisGrowsOnlyWithinTheMemoryAndTheIterations)
{
  Prices tight = dearShell();
  tight.capacity = 3 * size;
  EXPECT_EQ(choice(crystal, withResiduals(1e-2), tight).size, 3 * size);
  tight.capacity = size + 5;
  EXPECT_EQ(first(crystal, withResiduals(1e-2), tight), Method::Correct);
  EXPECT_EQ(choice(crystal, withResiduals(1e-2), dearShell(), true, 5).method, Method::Correct);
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
    const Model model{crystal, lowestStates, prices};
    const Offer offer = plan.choose(model, progress, which, 100).chosen;
    const Method method = offer.method;
    if (!std::count(tried.begin(), tried.end(), method)) tried.push_back(method);
    plan.review(crystal, offer, progress, progress, size * prices.product);
  }
  return tried;
}

TEST(Plan, TriesEveryRemedyBeforeItGivesUp)
{
  Prices prices = denseMatrix();
  prices.canRaisePrecision = true;
  prices.wholeSpace = infinity;
  const std::vector<Method> tried = triedInVain(withResiduals(1e-4), prices);
  for (const Method method : {Method::Filter, Method::Enlarge, Method::RaisePrecision})
    EXPECT_EQ(std::count(tried.begin(), tried.end(), method), 1) << int(method);
  EXPECT_EQ(tried.back(), Method::GiveUp);
}

TEST(Plan, NothingHelpsAgainstRounding)
{
  States states = withResiduals(1e-7).states;
  for (State &state : states) state.irreducible = 1e-7;
  for (const Method method : triedInVain({states, which, lowestStates}, denseMatrix()))
    EXPECT_TRUE(method != Method::Enlarge && method != Method::WholeSpace);
}

TEST(Plan, ATargetGetsABandPassWhereTheStatesBelowItAreDearOrDoNotFit)
{
  const auto banded = [](const Numbers &energies, double target, const Prices &prices) {
    Which near = which;
    near.target = target;
    const InitialPlan plan = std::move(initialPlans(crystal, prices, {near, energies, size, true, 100}).front());
    EXPECT_TRUE(plan.region->startsAtTheLowest() || plan.ncv < 3 * wanted);
    return !plan.region->startsAtTheLowest();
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

TEST(Plan, ABasisWithoutAGapGrows)
{
  EXPECT_EQ(first(crystal, withResiduals(1e-2, 0), denseMatrix()), Method::Enlarge);
}

TEST(Plan, AResidualCountsOnlyIfItsProductIsGoodEnough)
{
  States states = withResiduals(1e-12).states;
  states[7].drift = 3e-9;
  const Progress progress(states, which, lowestStates);
  EXPECT_EQ(progress.converged, 7);
  const Numbers tolerable = correctionStep(crystal, progress).tolerableDrifts(progress);
  EXPECT_LT(tolerable[7], states[7].drift);
}

TEST(Plan, TheGuardsResultLapsesIfAnotherStateFallsBelowIt)
{
  const Progress before = withResiduals(1e-3);
  EXPECT_TRUE(Progress(before.states, which, lowestStates, {before.gap}).guarded);
  EXPECT_FALSE(Progress(withResiduals(1e-3, 1.9e-3).states, which, lowestStates, {before.gap}).guarded);
  Which more = which;
  more.count++;
  EXPECT_FALSE(Progress(before.states, more, lowestStates, {before.gap}).guarded);
}

} // namespace
} // namespace chasebse

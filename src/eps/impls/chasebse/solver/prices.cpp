#include "solver/prices.hpp"

#include "operator/budget.hpp"
#include "operator/operator.hpp"
#include "solver/tuning.hpp"

namespace chasebse {

using namespace tuning;

double Prices::projection(Index states) const
{
  return projectionProducts * inner * double(states) * double(states) + eigenproblem(states);
}

double Prices::schurForm(Index order) const { return schurPrice * std::pow(double(order), 3); }

// Work in FP64 counts twice.
Prices pricesOf(const Operator &op, double memory, Index denseStates)
{
  const Space &space = op.space;
  const auto order = double(space.order), ranks = double(space.team.size);
  const auto width = double(space.width), reals = double(space.realsPerEntry);
  const double entry = 2 * reals * reals * width; // A state takes so many flops with one entry of A and one of B.

  Prices prices;
  prices.inner = entry * order / ranks;
  prices.cubic = eigenproblemProducts * width * entry;
  const double dense = prices.inner * order;
  prices.copiedProduct = op.fastType() == Type::Double && op.stored ? 2 * dense : dense;
  prices.exactProduct = 2 * dense;
  double allColumns = 0;
  if (const auto &own = op.source.prices) {
    prices.exactProduct = op.wishes.cheapProducts ? std::min(own->state / ranks, dense) : own->state / ranks;
    prices.call = op.stored ? 0 : own->call / ranks;
    allColumns = order * (own->column + own->call / double(space.batch())) / ranks;
  }
  prices.product = op.stored ? prices.copiedProduct : prices.exactProduct;
  prices.productsPerDegree = space.pencil.folding().power / width;
  prices.canRaisePrecision = op.canRaisePrecision();
  if (op.canAssemble()) prices.assembly = allColumns;

  prices.speedup = [&space](Index states) { return space.sharing.speedup(space.squareOrder(states)); };

  const auto bytes = [&](Index states) {
    const double holders = space.sharing.ranksFor(space.squareOrder(states));
    return sizeof(double) * reals * width * double(states) *
           (tallBlocks * order / ranks + smallMatrices * double(states) / holders);
  };
  for (Index step = space.order; step > 0; step /= 2)
    while (prices.capacity + step <= space.order && bytes(prices.capacity + step) <= memory) prices.capacity += step;
  if (prices.capacity == space.order) {
    const double products = allColumns + 2 * dense * double(denseStates);
    const double eigenproblem =
        prices.eigenproblem(space.order) * (shareOfValues + shareOfVectors * double(denseStates) / order);
    prices.wholeSpace = products + eigenproblem;
    prices.wholeSpaceFlops = products + eigenproblemFlops * eigenproblem;
  }

  // The factors of pairs are made from a copy of as many entries. Squaring would lose the low entries beside stiff
  // ones.
  const Index full = space.squareOrder(space.order);
  const double wide = op.fastType() == Type::Double ? 2 : 1, squares = width - 1;
  const double numbers = width * order * reals * order, holders = space.sharing.ranksFor(full);
  if (op.source.dense() && !(squares > 0 && op.hasStiffEntries()) &&
      wide * sizeof(float) * numbers * (1 / holders + squares / ranks) <= factorsShare * memory) {
    prices.solve = triangularSlowdown * wide * dense * ranks / space.sharing.speedup(full);
    prices.factorisation = order * (prices.solve / 3 + squares * wide * dense / 2);
  }
  return prices;
}

MatrixSummary summaryOf(const Operator &op)
{
  const Survey &survey = op.survey;
  const double rest = std::min(survey.offDiagonal, op.approximation ? op.approximation->distance : infinity);
  return {op.space.order,   survey.norm,       rest, survey.dominant || op.approximation, op.space.pencil.folding(),
          op.fastEpsilon(), op.fastError(1, 0)};
}

} // namespace chasebse

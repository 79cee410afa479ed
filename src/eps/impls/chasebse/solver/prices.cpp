#include "solver/prices.hpp"

#include "operator/operator.hpp"

namespace chasebse {
namespace {

// The small eigenproblem, with its reduction, beside the product of as many states with a matrix of its order. It is in
// FP64 and half of it is bound by the memory. Measured with LAPACK: 9 to 11 for each column of a state.
constexpr double eigenproblemProducts = 10;
// Of that, the whole space takes this share for its values, and this one for all its vectors. With these it is chosen
// where it takes as long as the iteration, which for crystals of orders 2,000 to 7,000 is near a sixth of the states.
constexpr double shareOfValues = 0.15, shareOfVectors = 0.38;
// A projection holds this many matrices of its order, with the work space of the libraries.
constexpr double smallMatrices = 7;
// The states, their products, and one more while they are rotated.
constexpr double tallBlocks = 3;

} // namespace

Prices pricesOf(const Operator &op, double memory, Index denseStates)
{
  const Space &space = op.space;
  const auto order = double(space.order), ranks = double(space.team.size);
  const auto width = double(space.width), reals = double(space.realsPerEntry);
  const double entry = 2 * reals * reals * width; // flops of a state with one entry of A, and of B

  Prices prices;
  prices.inner = entry * order / ranks;
  prices.cubic = eigenproblemProducts * width * entry;
  const double dense = prices.inner * order;
  prices.copiedProduct = op.fastType() == Type::Double && op.stored ? 2 * dense : dense;
  // No budget for a copy is how an application says that its shell is far cheaper than a dense matrix.
  const bool cheap = op.wishes.assemblyBytes == 0 && op.source.prices.state / ranks > dense;
  prices.exactProduct = op.source.dense() ? 2 * dense : cheap ? dense : op.source.prices.state / ranks;
  prices.product = op.stored ? prices.copiedProduct : prices.exactProduct;
  prices.filterProducts = (space.shape.definite ? 2 : 1) / width;
  prices.canWiden = op.canWiden();
  const double columns = order * op.source.prices.column / ranks;
  if (op.canAssemble()) prices.assembly = columns;

  prices.speedup = [&space](Index size) { return space.sharing.speedup(space.squareOrder(size)); };

  const auto bytes = [&](Index size) {
    const double holders = space.sharing.ranksFor(space.squareOrder(size));
    return sizeof(double) * reals * width * double(size) *
           (tallBlocks * order / ranks + smallMatrices * double(size) / holders);
  };
  for (Index step = space.order; step > 0; step /= 2)
    while (prices.capacity + step <= space.order && bytes(prices.capacity + step) <= memory) prices.capacity += step;
  if (prices.capacity == space.order)
    prices.wholeSpace =
        columns + 2 * dense * double(denseStates) +
        prices.eigenproblem(space.order) * (shareOfValues + shareOfVectors * double(denseStates) / order);
  return prices;
}

} // namespace chasebse

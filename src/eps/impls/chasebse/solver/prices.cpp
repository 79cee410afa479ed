#include "solver/prices.hpp"

#include "operator/operator.hpp"

namespace chasebse {
namespace {

// The small eigenproblem, with its reduction, beside the product of as many states with a matrix of its order. It is in
// FP64 and half of it is bound by the memory. Measured with LAPACK: 9 to 11 for each column of a state.
constexpr double eigenproblemProducts = 10;
// A projection holds this many matrices of its order on the rank that solves it.
constexpr double smallMatrices = 5;

} // namespace

Prices pricesOf(const Operator &op, double memory)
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

  // k states take tall k + small k^2 bytes.
  const double tall = 2 * sizeof(double) * reals * width * order / ranks;
  const double small = smallMatrices * sizeof(double) * reals * width;
  prices.capacity = Index(std::min((std::sqrt(tall * tall + 4 * small * memory) - tall) / (2 * small), order));
  if (prices.capacity == space.order) prices.wholeSpace = columns + prices.projection(space.order);
  return prices;
}

} // namespace chasebse

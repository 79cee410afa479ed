#include "operator/survey.hpp"

#include "common/log.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

constexpr Index firstProbes = 4;      // states, which give six samples of the asymmetry
constexpr Index diagonalSamples = 32; // real numbers for each entry

double sum(const Numbers &numbers) { return std::accumulate(numbers.begin(), numbers.end(), 0.0); }

double rootMeanSquare(const Numbers &numbers)
{
  double norm = 0;
  for (const double number : numbers) norm = std::hypot(norm, number);
  return norm / std::sqrt(double(numbers.size()));
}

// Residuals whose squares underflow would pass for zero. The zero matrix itself is no problem.
void refuseTinyProducts(const Space &space, const Block &MX)
{
  const Block magnified = space.backend.block(MX.rows, MX.cols);
  space.backend.combine(magnified, {{1e200, MX}});
  if (sum(space.columnDots(magnified, magnified)) > 0)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The norm of the matrix is below 1e-100; give it in another unit");
}

} // namespace

Probe::Probe(Space &space, Product product, Index samples) : space(space), apply(std::move(product))
{
  const Logged logged(Event::Check);
  extend(firstProbes);
  const double squares = sum(space.columnDots(MX, MX)), lengths = sum(space.columnDots(X, X));
  requireFinite({squares});
  if (squares < 1e-200 * lengths) refuseTinyProducts(space, MX);
  if (squares > 0) scale = std::exp2(std::round(std::log2(squares / lengths) / 2));
  requireSymmetry(std::sqrt(squares / firstProbes));
  if (asymmetric()) extend(samples / space.coefficients(1, 0).rows);
}

void Probe::extend(Index count)
{
  const Index before = space.count(X);
  if (count <= before) return;
  const Block more = space.randomStates(count - before), products = apply(more);
  for (const auto &[all, added] : {std::pair{&X, &more}, {&MX, &products}}) {
    const Block old = std::exchange(*all, space.states(count));
    space.backend.copy(old, space.slice(*all, 0, before));
    space.backend.copy(*added, space.slice(*all, before, count - before));
  }
}

// Re x* (M - M*) y for all pairs of the states. For standard normal ones its mean square is |M - M*|_F^2.
Numbers Probe::skewParts(const Block &Z, const Block &MZ) const
{
  const Index count = space.count(Z);
  const Block C = space.backend.block(count, count);
  space.backend.multiply(Field::Real, true, 1, Z.reshaped(Z.rows * space.width, count),
                         MZ.reshaped(Z.rows * space.width, count), 0, C);
  const Numbers gram = space.team.reduce(space.backend.toHost(C));
  Numbers parts;
  for (Index j = 0; j < count; j++)
    for (Index i = 0; i < j; i++) parts.push_back(gram[i + j * count] - gram[j + i * count]);
  return parts;
}

// The diagonal blocks of S H make (M + G M G) / 2, and the others (M - G M G) / 2.
void Probe::requireSymmetry(double frobenius)
{
  const Numbers plain = skewParts(X, MX);
  asymmetry = rootMeanSquare(plain);
  if (asymmetry <= structureTolerance * frobenius) return;

  const Block GX = space.dual(X);
  const Numbers turned = skewParts(GX, apply(GX));
  for (const Index off : {0, 1}) {
    const double share = rootMeanSquare(
        tabulate(length(plain), [&](Index i) { return (plain[i] + (off ? -turned[i] : turned[i])) / 2 / frobenius; }));
    if (share > structureTolerance)
      throw Error(PETSC_ERR_ARG_WRONG, format("%s, by about %.1e of the norm of the matrix%s", space.shape.faults[off],
                                              share, off ? "" : " (lifetimes on the diagonal do that)") +
                                           generalSolverAdvice);
  }
}

bool Probe::asymmetric() const
{
  return asymmetry / scale > 100 * std::numeric_limits<double>::epsilon() * std::sqrt(double(space.order));
}

// For standard normal x, the mean square of Re(x* M z - (M x)* z) is |(M - M*) z|^2.
Numbers Probe::asymmetryOn(const Block &Z, const Block &MZ) const
{
  if (!asymmetric()) return Numbers(space.count(Z));
  const Block C = space.coefficients(space.count(X), space.count(Z));
  space.addLocalGram(1, X, MZ, C);
  space.addLocalGram(-1 / scale, MX, Z, C);
  space.network.sum(C);
  const double margin = 1 / (1 - 2.3 / std::sqrt(2.0 * double(C.rows))); // the estimate is lower in 1% of the cases
  Numbers sizes = space.byState(space.backend.dots(C, C));
  for (double &size : sizes) size = margin * std::sqrt(size / double(C.rows));
  return sizes;
}

Survey Probe::survey(const Numbers &diagonal) const
{
  const Block rest = space.backend.block(X.rows, X.cols);
  space.backend.combine(rest, {{-1 / scale, MX}, {1, X, Map(space.localColumn(diagonal))}});
  const double offDiagonal = std::sqrt(sum(space.columnDots(rest, rest)) / sum(space.columnDots(X, X)));

  const double mean = sum(diagonal) / double(diagonal.size());
  double largest = 0, variance = 0;
  for (const double entry : diagonal) {
    largest = std::max(largest, std::abs(entry));
    variance += (entry - mean) * (entry - mean) / double(diagonal.size());
  }
  const double norm = std::max(largest + 2 * offDiagonal, 0.5);
  return {scale, norm, offDiagonal, asymmetry / scale, std::sqrt(variance) > offDiagonal + 1e-6 * norm};
}

Numbers Probe::estimateDiagonal()
{
  extend(diagonalSamples / space.width / space.realsPerEntry);
  Backend &backend = space.backend;
  const auto rowDots = [&](const Block &Y) {
    const Block sums = backend.zeros(X.rows, 1);
    for (Index j = 0; j < X.cols; j++) backend.combine(sums, {{1, sums}, {1, Y.columns(j, 1), Map(X.columns(j, 1))}});
    return sumOverEntries(space, backend.toHost(sums));
  };
  const Numbers products = rowDots(MX), squares = rowDots(X);
  return tabulate(space.order, [&](Index i) { return products[i] / squares[i]; });
}

Numbers sumOverEntries(const Space &space, const Numbers &rows)
{
  Numbers sums(space.order);
  for (Index i = 0; i < space.rows; i++) sums[(space.firstRow + i) / space.realsPerEntry] += rows[i];
  return space.team.reduce(sums);
}

} // namespace chasebse

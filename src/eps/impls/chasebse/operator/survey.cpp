#include "operator/survey.hpp"

#include "common/log.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

constexpr Index probes = 4;

double sum(const Numbers &numbers) { return std::accumulate(numbers.begin(), numbers.end(), 0.0); }

// Residuals whose squares underflow would pass for zero. The zero matrix itself is no problem.
void refuseTinyProducts(const Space &space, const Block &MX)
{
  const Block magnified = space.backend.block(MX.rows, MX.cols);
  space.backend.combine(magnified, {{1e200, MX}});
  if (sum(space.columnDots(magnified, magnified)) > 0)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The norm of the matrix is below 1e-100; give it in another unit");
}

} // namespace

Probe::Probe(Space &space, const Product &apply) :
    space(space), X(space.randomColumns(space.width * probes)), MX(space.states(probes))
{
  const Logged logged(Event::Check);
  Backend &backend = space.backend;
  if (space.paired) backend.combine(X.columns(probes, probes), {{1, X.columns(0, probes), Op::J}});
  apply(X, MX);

  const double squares = sum(space.columnDots(MX, MX)), lengths = sum(space.columnDots(X, X));
  requireFinite({squares});
  if (squares < 1e-200 * lengths) refuseTinyProducts(space, MX);
  if (squares > 0) scale = std::exp2(std::round(std::log2(squares / lengths) / 2));

  const Block gram = backend.block(X.cols, X.cols);
  backend.multiply(Field::Real, true, 1, X, MX, 0, gram);
  checkSymmetry(space.team.reduce(backend.toHost(gram)), std::sqrt(squares / double(X.cols)));
}

// For standard normal x and y, the mean square of x^T (N - N^T) y is |N - N^T|_F^2. The parts of M that
// come from A and from B are (M + J^T M J) / 2 and (M - J^T M J) / 2.
void Probe::checkSymmetry(const Numbers &gram, double frobenius)
{
  const auto skew = [&](Index i, Index j) { return gram[i + j * X.cols] - gram[j + i * X.cols]; };
  const double samples = probes * (probes - 1) / 2.0;
  double inA = 0, inB = 0;
  for (Index j = 0; j < probes; j++)
    for (Index i = 0; i < j; i++) {
      const double plain = skew(i, j), turned = space.paired ? skew(i + probes, j + probes) : plain;
      inA = std::hypot(inA, (plain + turned) / 2 / std::sqrt(samples));
      inB = std::hypot(inB, (plain - turned) / 2 / std::sqrt(samples));
    }
  if (inA > structureTolerance * frobenius)
    throw Error(PETSC_ERR_ARG_WRONG,
                format("The block A is not Hermitian: |A - A*| is about %.1e of the norm of the matrix (lifetimes on "
                       "the diagonal do that); solve it as EPS_NHEP with -eps_type krylovschur",
                       inA / frobenius));
  if (inB > structureTolerance * frobenius)
    throw Error(PETSC_ERR_ARG_WRONG,
                format("The block B is not symmetric: |B - B^T| is about %.1e of the norm of the matrix; solve it as "
                       "EPS_NHEP with -eps_type krylovschur",
                       inB / frobenius));
  asymmetry = std::hypot(inA, inB);
}

Survey Probe::survey(const Numbers &diagonal, const Block &localDiagonal) const
{
  const Block rest = space.backend.block(X.rows, X.cols);
  space.backend.combine(rest, {{-1 / scale, MX}});
  space.backend.addDiagonal(localDiagonal, X, rest);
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

Numbers sumOverEntries(const Space &space, const Numbers &rows)
{
  Numbers sums(space.order);
  for (Index i = 0; i < space.rows; i++) sums[(space.firstRow + i) / space.realsPerEntry] += rows[i];
  return space.team.reduce(sums);
}

Numbers estimateDiagonal(Space &space, const Probe::Product &apply)
{
  Backend &backend = space.backend;
  const Block X = space.randomColumns(64 / space.realsPerEntry), MX = backend.block(X.rows, X.cols);
  const auto rowDots = [&](const Block &Y) {
    const Block sums = backend.zeros(X.rows, 1);
    for (Index j = 0; j < X.cols; j++) backend.addDiagonal(X.columns(j, 1), Y.columns(j, 1), sums);
    return sumOverEntries(space, backend.toHost(sums));
  };
  apply(X, MX);
  Numbers diagonal = rowDots(MX);
  const Numbers squares = rowDots(X);
  for (Index i = 0; i < space.order; i++) diagonal[i] /= squares[i];
  return diagonal;
}

} // namespace chasebse

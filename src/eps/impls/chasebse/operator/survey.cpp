#include "operator/survey.hpp"

#include "common/log.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

constexpr Index probes = 4;

double sum(const Numbers &numbers) { return std::accumulate(numbers.begin(), numbers.end(), 0.0); }

} // namespace

void requireFinite(const Numbers &numbers)
{
  if (!std::isfinite(sum(numbers)))
    throw Error(PETSC_ERR_FP, "A product with the matrix is not finite: the matrix holds or produces NaN or Inf");
}

Probe::Probe(Space &space, const std::function<void(const Block &, const Block &)> &apply) :
    space(space), X(space.randomColumns(space.width * probes)), MX(space.states(probes))
{
  const Logged logged(Event::Check);
  Backend &backend = space.backend;
  if (space.paired) backend.combine(X.columns(probes, probes), {{1, X.columns(0, probes), Op::J}});
  apply(X, MX);

  const double squares = sum(space.columnDots(MX, MX)), lengths = sum(space.columnDots(X, X));
  requireFinite({squares});
  if (squares > 0) scale = std::exp2(std::round(std::log2(squares / lengths) / 2));
  meanDiagonal = sum(space.columnDots(X, MX)) / lengths;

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

Survey Probe::survey(const Numbers &diagonal, const Block &localDiagonal)
{
  space.backend.combine(MX, {{-1 / scale, MX}});
  space.backend.addDiagonal(localDiagonal, X, MX);
  const double offDiagonal = std::sqrt(sum(space.columnDots(MX, MX)) / sum(space.columnDots(X, X)));

  const double mean = sum(diagonal) / double(diagonal.size());
  double largest = 0, variance = 0;
  for (const double entry : diagonal) {
    largest = std::max(largest, std::abs(entry));
    variance += (entry - mean) * (entry - mean) / double(diagonal.size());
  }
  const double norm = std::max(largest + 2 * offDiagonal, 0.5);
  return {scale, norm, offDiagonal, asymmetry / scale, std::sqrt(variance) > offDiagonal + 1e-6 * norm};
}

} // namespace chasebse

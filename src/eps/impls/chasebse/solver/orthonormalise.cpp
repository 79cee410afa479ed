#include "solver/orthonormalise.hpp"

#include "common/log.hpp"

#include <cmath>

namespace chasebse {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

void normalise(const Space &space, const Block &X)
{
  const Numbers squares = space.columnDots(X, X);
  requireFinite(squares);
  space.backend.combine(
      X, {{tabulate(X.cols, [&](Index j) { return squares[j] > 0 ? 1 / std::sqrt(squares[j]) : 0; }), X}});
}

// X = X L^-* with X* X + shift I = L L*. Returns the least pivot, which for columns of norm 1 estimates
// 1 / cond(X); or 0, with X unchanged, if that is too small to trust.
double choleskyQR(const Space &space, const Block &X, double shift)
{
  Backend &backend = space.backend;
  const Block L = space.gram(X, X), diagonal = L.diagonal(space.field);
  if (shift > 0) {
    const Block ones = backend.block(1, L.cols);
    backend.fill(ones, 1);
    backend.combine(diagonal, {{1, diagonal}, {shift, ones}});
  }
  const Numbers pivots = backend.cholesky(space.field, L) ? backend.toHost(diagonal) : Numbers{0};
  const double least = space.team.reduce({*std::min_element(pivots.begin(), pivots.end())}, MPI_MIN)[0];
  if (shift == 0 ? least < 10 * std::sqrt(epsilon) : least == 0) return 0;
  backend.solveTriangular(space.field, Backend::Solve::RightAdjoint, L, X);
  return least;
}

// Column by column, with one sum over the ranks for each reflection. Slow, but rank does not matter.
void householderQR(const Space &space, const Block &X)
{
  Backend &backend = space.backend;
  const Index reals = realsIn(space.field);
  const auto rowsAbove = [&](Index j) { return std::clamp<Index>(reals * j - space.firstRow, 0, space.rows); };
  const auto entry = [&](const Block &column, Index j) {
    return column.rowRange(rowsAbove(j), rowsAbove(j + 1) - rowsAbove(j));
  };
  const auto reflect = [&](const Block &v, const Block &Y) {
    backend.multiply(space.field, false, -2, v, space.gram(v, Y), 1, Y);
  };

  const Block V = backend.duplicate(X, Type::Double);
  backend.fill(X, 0);
  for (Index j = 0; j < X.cols; j++) {
    const Block v = V.columns(j, 1), pivot = entry(v, j);
    backend.fill(v.rowRange(0, rowsAbove(j)), 0);
    normalise(space, v);
    if (!pivot.empty()) { // v += e_j v_j / |v_j|
      backend.fill(entry(X.columns(j, 1), j).rowRange(0, 1), 1);
      const double size = std::sqrt(backend.dots(pivot, pivot)[0]);
      if (size > 0) backend.combine(pivot, {{1 + 1 / size, pivot}});
      else backend.fill(pivot.rowRange(0, 1), 1);
    }
    normalise(space, v);
    reflect(v, V.columns(j + 1, X.cols - j - 1));
  }
  for (Index j = X.cols - 1; j >= 0; j--) reflect(V.columns(j, 1), X.columns(j, X.cols - j));
}

} // namespace

Deflation::Deflation(const Space &space, const Basis &basis, Type type) :
    space(space), Z(space.slice(basis.Z, 0, basis.locked))
{
  if (type != Z.type) Z = space.backend.duplicate(Z, type);
  W = space.dual(Z);
}

void Deflation::apply(const Block &X) const
{
  if (Z.cols) space.backend.multiply(space.field, false, -1, Z, space.gram(W, X), 1, X);
}

Factorisation orthonormalise(const Space &space, Basis &basis)
{
  const Logged logged(Event::Orthonormalise);
  const Block X = space.slice(basis.Z, basis.locked, basis.active());
  const Deflation deflation(space, basis, Type::Double);
  // Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa (2020), with |X|^2 <= cols.
  const double cols = double(X.cols), shift = 11 * cols * (2.0 * double(space.order) + cols + 1) * epsilon * cols;
  constexpr double wellConditioned = 0.05;
  constexpr int mostPasses = 8;

  auto method = Factorisation::Cholesky;
  std::fill(basis.moved.begin() + basis.locked, basis.moved.end(), true);
  basis.rough = false;
  for (int pass = 0; pass < mostPasses; pass++) {
    normalise(space, X);
    deflation.apply(X);
    const double pivot = choleskyQR(space, X, 0);
    if (pivot > wellConditioned) return method;
    if (pivot > 0) continue;
    if (method == Factorisation::Cholesky && choleskyQR(space, X, shift) > 0) method = Factorisation::ShiftedCholesky;
    else {
      householderQR(space, X);
      method = Factorisation::Householder;
      if (basis.locked == 0) return method;
    }
  }
  basis.locked = 0; // the active states cannot be kept away from the locked ones
  return orthonormalise(space, basis);
}

} // namespace chasebse

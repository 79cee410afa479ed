#include "solver/orthonormalise.hpp"

#include "common/log.hpp"

#include <cmath>

namespace chasebse {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
// CholeskyQR loses epsilon over the square of its least pivot, which below this is more than a percent.
constexpr double leastPivot = 1.5e-7;

// Returns X* Y for columns of one lane.
Block gram(const Space &space, Field field, const Block &X, const Block &Y)
{
  Block C = space.backend.block(realsIn(field) * X.cols, Y.cols);
  space.backend.multiply(field, true, 1, X, Y, 0, C);
  space.network.sum(C);
  return C;
}

void normalise(const Space &space, const Block &X)
{
  const Numbers squares = space.columnDots(X, X);
  requireFinite(squares);
  space.backend.combine(
      X, {{tabulate(X.cols, [&](Index j) { return squares[j] > 0 ? 1 / std::sqrt(squares[j]) : 0; }), X}});
}

// Sets X = X L^-* with X* X + shift I = L L*. Returns the least pivot, which for columns of norm 1 estimates
// 1 / cond(X); or 0, with X unchanged, if that is too small to trust.
double choleskyQR(const Algebra &algebra, const Block &X, double shift)
{
  Backend &backend = algebra.backend;
  const Index reals = realsIn(algebra.field);
  const Block L = algebra.lowerGram(X, X);
  if (shift > 0) algebra.shiftDiagonal(L, shift);
  const double least = algebra.cholesky(L);
  if (shift == 0 ? least < leastPivot : least == 0) return 0;

  algebra.mirror(1, L, L); // Now a strip has L* above its diagonal block.
  for (const Range range : algebra.strips(X.cols)) {
    const Block strip = algebra.columns(L, range), Y = X.columns(range.first, range.count);
    if (range.first > 0)
      backend.multiply(algebra.field, false, -1, X.columns(0, range.first), strip.rowRange(0, reals * range.first), 1,
                       Y);
    backend.solveTriangular(algebra.field, Backend::Solve::RightAdjoint,
                            strip.rowRange(reals * range.first, reals * range.count), Y);
  }
  return least;
}

// This works column by column, with one sum over the ranks for each reflection. It is slow, but X may have any rank.
void householderQR(const Space &space, Field field, const Block &X)
{
  Backend &backend = space.backend;
  const Index reals = realsIn(field);
  const auto rowsAbove = [&](Index j) { return std::clamp<Index>(reals * j - space.firstRow, 0, space.rows); };
  const auto entry = [&](const Block &column, Index j) {
    return column.rowRange(rowsAbove(j), rowsAbove(j + 1) - rowsAbove(j));
  };
  const auto reflect = [&](const Block &v, const Block &Y) {
    backend.multiply(field, false, -2, v, gram(space, field, v, Y), 1, Y);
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

Deflation::Deflation(const Basis &basis, Index count, Type type) :
    space(basis.space), Z(space.slice(basis.Z(), 0, count))
{
  Z = space.backend.inType(Z, type);
  const Index each = space.coefficients(1, 0).rows;
  signs = Map(space.backend.fromHost(tabulate(each * count, [&](Index i) { return basis[i / each].sign; })));
}

// (G Z)* X is taken from Z* G X, which needs no second block of the size of Z.
void Deflation::apply(const Block &X) const
{
  if (Z.cols == 0) return;
  inBatches(consecutive(0, space.count(X)), space.batch(), [&](const Indices &batch) {
    const Block Y = space.slice(X, batch[0], length(batch));
    const Block C = space.underG(space.gram(Z, space.dual(Y)));
    space.backend.combine(C, {{1, C, signs}});
    space.combination(-1, Z, C, 1, Y);
  });
}

QrMethod orthonormalise(Basis &basis, Index first)
{
  const Logged logged(Event::Orthonormalise);
  const Space &space = basis.space;
  basis.forgetProducts(first);
  const Block X = space.slice(basis.Z(), first, basis.size() - first);
  const Deflation deflation(basis, first, Type::Double);
  // Shifted CholeskyQR is by Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa (2020). With columns of norm 1, each
  // entry of the Gram matrix and of L L* errs by at most (rows + cols + 1) epsilon, and so the whole by cols times
  // that.
  const double cols = double(X.cols), shift = 11 * cols * (2.0 * double(space.order) + cols + 1) * epsilon;
  constexpr double wellConditioned = 0.05; // A pass with no smaller pivot leaves errors of 400 epsilon.
  constexpr int mostPasses = 8;

  const auto algebra = space.algebra(space.count(X));
  auto method = QrMethod::Cholesky;
  for (int pass = 0; pass < mostPasses; pass++) {
    normalise(space, X);
    deflation.apply(X);
    const bool shifted = method != QrMethod::Cholesky;
    double pivot = 1;
    for (const Block &columns : space.lanesOf(X)) {
      const double own = choleskyQR(*algebra, columns, 0);
      pivot = std::min(pivot, own);
      if (own > 0) continue;
      if (!shifted && choleskyQR(*algebra, columns, shift) > 0) method = std::max(method, QrMethod::ShiftedCholesky);
      else {
        householderQR(space, algebra->field, columns);
        method = QrMethod::Householder;
      }
    }
    if (pivot > wellConditioned) return method;
  }
  if (first == 0) throw Error(PETSC_ERR_CONV_FAILED, "The basis cannot be made orthonormal");
  return orthonormalise(basis, 0); // The new states cannot be kept away from the others.
}

} // namespace chasebse

// The polar factor P of C satisfies P^2 = -I and commutes with C. W = I - P J satisfies P W = W J, and still
// does once it is orthonormal. So J^T W^T C W commutes with J: it is the real form of a Hermitian matrix,
// whose eigenvectors v give those of iC as W v + i W J v.
#include "backend/halving.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

Block product(Backend &backend, bool transpose, const Block &A, const Block &B)
{
  Block C = backend.block(A.rows, B.cols);
  backend.multiply(Field::Real, transpose, 1, A, B, 0, C);
  return C;
}

// By the Newton-Schulz iteration X += X E / 2, which takes the defect E = I - X^T X to (3 E^2 + E^3) / 4. Empty if that
// takes too long. Measuring E makes the host wait for the device, so it is done only where the formula says too little.
Block polarFactor(Backend &backend, const Block &C, const Block &identity)
{
  constexpr int mostSteps = 14, stepsBetweenMeasures = 3;
  constexpr double predictable = 0.3;
  const Numbers squares = backend.dots(C, C);
  Block X = backend.block(C.rows, C.cols);
  backend.combine(X, {{1 / std::sqrt(*std::max_element(squares.begin(), squares.end())), C}});
  double size = INFINITY; // a bound on |E|_F
  for (int step = 0; step < mostSteps; step++) {
    const Block defect = product(backend, true, X, X);
    backend.combine(defect, {{-1, defect}, {1, identity}});
    if (size < 1) size *= size * (3 + size) / 4;
    if (size > predictable && step % stepsBetweenMeasures == 0) {
      const Numbers sizes = backend.dots(defect, defect);
      size = std::sqrt(std::accumulate(sizes.begin(), sizes.end(), 0.0));
      if (!(size < std::sqrt(double(C.cols)))) break;
    }
    backend.combine(X, {{1, X}, {0.5, product(backend, false, X, defect)}});
    if (size < 1e-8) return X;
  }
  return {};
}

} // namespace

Numbers skewEigenByHalving(Backend &backend, const Block &C)
{
  const Index order = C.cols, half = order / 2;
  const Block W = backend.zeros(order, order), work = backend.block(order, order);
  backend.fill(W.diagonal(Field::Real), 1);
  const Block P = polarFactor(backend, C, W);
  if (P.empty()) return {};

  backend.combine(work, {{1, W, Op::J}});
  backend.multiply(Field::Real, false, -1, P, work, 1, W);
  for (int pass = 0; pass < 2; pass++) {
    const Block L = product(backend, true, W, W);
    const Numbers pivots = backend.choleskyPivots(Field::Real, L);
    if (pivots.empty()) return {};
    const double least = *std::min_element(pivots.begin(), pivots.end());
    if (least < 0.5) return {};
    backend.solveTriangular(Field::Real, Backend::Solve::RightAdjoint, L, W);
    if (least > 1.9) break; // W was nearly orthogonal, with columns of norm 2
  }

  // With the sign turned, the eigenvalues come in the order that we need.
  const Block V = work.columns(0, half), JV = work.columns(half, half);
  backend.combine(V, {{1, product(backend, true, W, product(backend, false, C, W.everyOther(0))), Op::J}});
  Numbers values = backend.hermitianEigen(Field::Complex, V);
  if (values.empty() || !(values.back() < 0)) return {}; // the iteration has turned the sign of a singular value
  for (double &value : values) value = -value;
  backend.combine(JV, {{1, V, Op::J}});
  backend.multiply(Field::Real, false, 1, W, V, 0, C.everyOther(0));
  backend.multiply(Field::Real, false, 1, W, JV, 0, C.everyOther(1));
  return values;
}

} // namespace chasebse

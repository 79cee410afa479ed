#include "pencil/back_up.hpp"

#include "backend/host/schur.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {
namespace {

// Omega^-1 (M + (N - Omega) JM), on the host. The paper's Rayleigh quotient is -i times this.
Numbers backUpQuotient(Backend &backend, const Block &M, const Block &N, const Block &JM)
{
  const Index order = M.cols;
  const Block sum = backend.duplicate(M, Type::Double);
  backend.multiply(Field::Real, false, 1, N, JM, 1, sum);
  const Numbers n = backend.toHost(N), jm = backend.toHost(JM);
  Numbers E = backend.toHost(sum);
  for (Index i = 0; i < order; i += 2) {
    const double entry = n[i + 1 + i * order], s = std::abs(entry) > 1e-8 ? entry : 1;
    for (Index at = i; at < order * order; at += order) {
      const double upper = E[at], lower = E[at + 1];
      E[at] = lower / s - jm[at];
      E[at + 1] = -upper / s - jm[at + 1];
    }
  }
  return E;
}

// LAPACK's eigenvectors have any phase. Makes u live on the even indices and q on the odd ones.
void separateParts(double *u, double *q, Index order)
{
  Complex squares = 0;
  for (Index i = 0; i < order; i++) squares += (i % 2 ? -1.0 : 1.0) * Complex(u[i], q[i]) * Complex(u[i], q[i]);
  const Complex turn = std::polar(1.0, -std::arg(squares) / 2);
  for (Index i = 0; i < order; i++) {
    const Complex entry = turn * Complex(u[i], q[i]);
    u[i] = i % 2 ? 0 : entry.real();
    q[i] = i % 2 ? entry.imag() : 0;
  }
}

// The ascending values, with their coefficients in Y.
Numbers solve(Backend &backend, const Pencil &pencil, const Block &M, const Block &N, const Block &JM, const Block &Y)
{
  if (!backend.cholesky(Field::Real, backend.duplicate(M, Type::Double))) return {};
  const Index order = M.cols;
  const Schur schur(order, backUpQuotient(backend, M, N, JM));
  const Numbers &values = schur.imaginaryParts;
  Numbers vectors = schur.eigenvectors();
  Indices positive;
  for (Index j = 0; j < order; j++)
    if (values[j] > 0 && values[j] < largestValue(pencil.shape.order)) positive.push_back(j);
  std::sort(positive.begin(), positive.end(), [&](Index i, Index j) { return values[i] < values[j]; });

  // These vectors are not G-orthogonal by themselves: Gram-Schmidt, twice, with the duals W = [-Nq Nu].
  Numbers found;
  const Block W = backend.block(order, order), Ny = backend.block(order, 2), overlap = backend.block(order, 2);
  for (const Index j : positive) {
    const Index kept = 2 * length(found);
    const Block y = Y.columns(kept, 2), c = overlap.rowRange(0, kept);
    double *u = &vectors[j * order];
    const double norm = std::sqrt(std::inner_product(u, u + 2 * order, u, 0.0));
    std::transform(u, u + 2 * order, u, [&](double entry) { return entry / norm; });
    if (pencil.shape.entries == Field::Real) separateParts(u, u + order, order);
    backend.upload(Block::view(u, order, 2, order), y);
    for (int pass = 0; kept && pass < 2; pass++) {
      backend.multiply(Field::Real, true, 1, W.columns(0, kept), y, 0, c);
      backend.multiply(Field::Real, false, -1, Y.columns(0, kept), c, 1, y);
    }
    backend.multiply(Field::Real, false, 1, N, y, 0, Ny);
    const double s = backend.dots(y.columns(1, 1), Ny.columns(0, 1))[0];
    if (!(s > 1e-10)) continue;
    backend.combine(y, {{1 / std::sqrt(s), y}});
    backend.combine(W.columns(kept, 1), {{-1 / std::sqrt(s), Ny.columns(1, 1)}});
    backend.combine(W.columns(kept + 1, 1), {{1 / std::sqrt(s), Ny.columns(0, 1)}});
    found.push_back(values[j]);
  }
  return found;
}

} // namespace

Algebra::Eigenpairs dualBasisPairs(const Algebra &algebra, const Pencil &pencil, const Block &M, const Block &N,
                                   const Block &JM)
{
  const Block Y = algebra.backend.zeros(M.rows, M.cols);
  const Numbers values = M.empty() ? Numbers() : solve(algebra.backend, pencil, M, N, JM, Y);
  return {algebra.fromFirstRank(values, algebra.order), {Y.everyOther(0), Y.everyOther(1)}};
}

} // namespace chasebse

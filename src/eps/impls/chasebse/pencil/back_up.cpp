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

} // namespace

RitzPairs dualBasisPairs(Backend &backend, const Pencil &pencil, const Block &M, const Block &N, const Block &JM)
{
  if (!backend.cholesky(Field::Real, backend.duplicate(M, Type::Double))) return {false, {}, {}, {}};
  const Index order = M.cols;
  const Schur schur(order, backUpQuotient(backend, M, N, JM));
  const Numbers &values = schur.imaginaryParts;
  Numbers vectors = schur.eigenvectors();
  Indices positive;
  for (Index j = 0; j < order; j++)
    if (values[j] > 0 && values[j] < largestValue(pencil.shape.order)) positive.push_back(j);
  std::sort(positive.begin(), positive.end(), [&](Index i, Index j) { return values[i] < values[j]; });

  // These vectors are not G-orthogonal by themselves: Gram-Schmidt, twice, with the duals W = [-Nq Nu].
  RitzPairs pairs{true, {}, {}, backend.zeros(order, order)};
  const Block W = backend.block(order, order), Ny = backend.block(order, 2), overlap = backend.block(order, 2);
  for (const Index j : positive) {
    const Index kept = 2 * length(pairs.values);
    const Block y = pairs.Y.columns(kept, 2), c = overlap.rowRange(0, kept);
    double *u = &vectors[j * order];
    const double norm = std::sqrt(std::inner_product(u, u + 2 * order, u, 0.0));
    std::transform(u, u + 2 * order, u, [&](double entry) { return entry / norm; });
    if (pencil.shape.entries == Field::Real) separateParts(u, u + order, order);
    backend.upload(Block::view(u, order, 2, order), y);
    for (int pass = 0; kept && pass < 2; pass++) {
      backend.multiply(Field::Real, true, 1, W.columns(0, kept), y, 0, c);
      backend.multiply(Field::Real, false, -1, pairs.Y.columns(0, kept), c, 1, y);
    }
    backend.multiply(Field::Real, false, 1, N, y, 0, Ny);
    const double s = backend.dots(y.columns(1, 1), Ny.columns(0, 1))[0];
    if (!(s > 1e-10)) continue;
    backend.combine(y, {{1 / std::sqrt(s), y}});
    backend.combine(W.columns(kept, 1), {{-1 / std::sqrt(s), Ny.columns(1, 1)}});
    backend.combine(W.columns(kept + 1, 1), {{1 / std::sqrt(s), Ny.columns(0, 1)}});
    pairs.values.push_back(values[j]);
    pairs.signs.push_back(1);
  }
  return pairs;
}

} // namespace chasebse

#include "solver/projected.hpp"

#include "backend/host/host.hpp"

#include <cmath>

namespace chasebse {
namespace {

using Solve = Backend::Solve;

// Values far above |M|_F belong to states that are S-neutral but for rounding.
double largestValue(const Space &space) { return 1e3 * std::sqrt(double(space.order)); }

// The eigenpairs of L^-1 other L^-* with definite = L L*, transformed back.
template <class Eigen> RitzPairs reduce(const Space &space, const Block &definite, const Block &other, Eigen &&eigen)
{
  Backend &backend = space.backend;
  const Block L = backend.duplicate(definite, Type::Double);
  if (!backend.cholesky(space.field, L)) return {false, {}, {}};
  const Block C = backend.duplicate(other, Type::Double);
  backend.solveTriangular(space.field, Solve::Left, L, C);
  backend.solveTriangular(space.field, Solve::RightAdjoint, L, C);
  Numbers values = eigen(C);
  backend.solveTriangular(space.field, Solve::LeftAdjoint, L, C);
  return {true, std::move(values), C};
}

// Omega^-1 (M + (N - Omega) JM), on the host. The paper's Rayleigh quotient is -i times this.
Numbers backUpQuotient(Backend &backend, const Projection &projection)
{
  const Index order = projection.M.cols;
  const Block sum = backend.duplicate(projection.M, Type::Double);
  backend.multiply(Field::Real, false, 1, projection.N, projection.JM, 1, sum);
  const Numbers N = backend.toHost(projection.N), JM = backend.toHost(projection.JM);
  Numbers E = backend.toHost(sum);
  for (Index i = 0; i < order; i += 2) {
    const double entry = N[i + 1 + i * order], s = std::abs(entry) > 1e-8 ? entry : 1;
    for (Index at = i; at < order * order; at += order) {
      const double upper = E[at], lower = E[at + 1];
      E[at] = lower / s - JM[at];
      E[at + 1] = -upper / s - JM[at + 1];
    }
  }
  return E;
}

// LAPACK's eigenvectors have any phase. Makes u live on the even indices and q on the odd ones.
void separateParts(double *u, double *q, Index order)
{
  double excess = 0;
  for (Index i = 0; i < order; i++) excess += (i % 2 ? -1 : 1) * (u[i] * u[i] - q[i] * q[i]);
  for (Index i = 0; i < order; i++) {
    if (excess < 0) u[i] = -std::exchange(q[i], u[i]);
    (i % 2 ? u : q)[i] = 0;
  }
}

} // namespace

RitzPairs obliquePairs(const Space &space, const Projection &projection)
{
  RitzPairs pairs =
      reduce(space, projection.M, projection.N, [&](const Block &C) { return space.backend.skewEigen(C); });
  while (!pairs.values.empty() && !(pairs.values.back() * largestValue(space) > 1)) pairs.values.pop_back();
  if (pairs.values.empty()) return pairs;
  for (double &value : pairs.values) value = 1 / value;
  const Block Y = space.slice(pairs.Y, 0, length(pairs.values));
  space.backend.combine(Y, {{tabulate(length(pairs.values), [&](Index j) { return std::sqrt(pairs.values[j]); }), Y}});
  return pairs;
}

RitzPairs backUpPairs(const Space &space, const Projection &projection)
{
  Backend &backend = space.backend;
  if (!backend.cholesky(Field::Real, backend.duplicate(projection.M, Type::Double))) return {false, {}, {}};
  const Index order = projection.M.cols;
  Numbers values, vectors;
  if (!generalEigen(order, backUpQuotient(backend, projection), values, vectors)) return {};
  Indices positive;
  for (Index j = 0; j < order; j++)
    if (values[j] > 0 && values[j] < largestValue(space)) positive.push_back(j);
  std::sort(positive.begin(), positive.end(), [&](Index i, Index j) { return values[i] < values[j]; });

  // These vectors are not G-orthogonal by themselves: Gram-Schmidt, twice, with the duals W = [-Nq Nu].
  RitzPairs pairs{true, {}, backend.zeros(order, order)};
  const Block W = backend.block(order, order), Ny = backend.block(order, 2), overlap = backend.block(order, 2);
  for (const Index j : positive) {
    const Index kept = 2 * length(pairs.values);
    const Block y = pairs.Y.columns(kept, 2), c = overlap.rowRange(0, kept);
    double *u = &vectors[j * order];
    if (space.embedded()) separateParts(u, u + order, order);
    backend.upload(Block::view(u, order, 2, order), y);
    for (int pass = 0; kept && pass < 2; pass++) {
      backend.multiply(Field::Real, true, 1, W.columns(0, kept), y, 0, c);
      backend.multiply(Field::Real, false, -1, pairs.Y.columns(0, kept), c, 1, y);
    }
    backend.multiply(Field::Real, false, 1, projection.N, y, 0, Ny);
    const double s = backend.dots(y.columns(1, 1), Ny.columns(0, 1))[0];
    if (!(s > 1e-10)) continue;
    backend.combine(y, {{1 / std::sqrt(s), y}});
    backend.combine(W.columns(kept, 1), {{-1 / std::sqrt(s), Ny.columns(1, 1)}});
    backend.combine(W.columns(kept + 1, 1), {{1 / std::sqrt(s), Ny.columns(0, 1)}});
    pairs.values.push_back(values[j]);
  }
  return pairs;
}

RitzPairs hermitianPairs(const Space &space, const Projection &projection)
{
  return reduce(space, projection.N, projection.M,
                [&](const Block &C) { return space.backend.hermitianEigen(space.field, C); });
}

} // namespace chasebse

// The host back end's calls to BLAS and LAPACK.
#include "backend/formulas.hpp"
#include "backend/host/host.hpp"
#include "backend/host/lapack.hpp"

#include <array>

namespace chasebse {

using namespace lapack;

namespace {

Index leading(Field field, const Block &X) { return std::max<Index>(X.ld / realsIn(field), 1); }

void transpose(const Block &square)
{
  for (Index j = 0; j < square.cols; j++)
    for (Index i = 0; i < j; i++) std::swap(square.column<double>(j)[i], square.column<double>(i)[j]);
}

// Below this order LAPACK gains less from threads than their spinning costs afterwards.
constexpr Index threadedOrder = 1000;

} // namespace

void HostBackend::multiply(Field field, bool adjoint, double alpha, const Block &A, const Block &B, double beta,
                           const Block &C)
{
  if (C.empty()) return;
  const Index m = C.rows / realsIn(field), k = B.rows / realsIn(field);
  if (k == 0) return beta == 0 ? fill(C, 0) : combine(C, {{beta, C}}); // not every BLAS scales C then
  logFlops(productFlops(field, m, C.cols, k));
  if (field == Field::Real && multiplyByDnnl(adjoint, alpha, A, B, beta, C)) return;
  dispatch(C.type, [&](auto real) {
    using Real = decltype(real);
    Gemm *const routine = versionFor(C.type, field, sgemm, dgemm, cgemm, zgemm);
    const std::array<Real, 2> a{Real(alpha), 0}, b{Real(beta), 0};
    const Count inner = k, lda = leading(field, A), ldb = leading(field, B), ldc = leading(field, C);
    const auto gemm = [&](const Block &left, const Block &right, const Block &sum) {
      routine(adjoint ? "C" : "N", "N", sum.rows / realsIn(field), sum.cols, inner, a.data(), left.data, lda,
              right.data, ldb, b.data(), sum.data, ldc, 1, 1);
    };
    SerialBlas().share(adjoint ? C.cols : m, [&](Index first, Index count) {
      const auto rows = [&](const Block &X) { return X.rowRange(realsIn(field) * first, realsIn(field) * count); };
      if (adjoint) gemm(A, B.columns(first, count), C.columns(first, count));
      else gemm(rows(A), B, rows(C));
    });
  });
}

bool HostBackend::cholesky(Field field, const Block &L)
{
  const SerialBlas serial(L.cols < threadedOrder);
  Int info = 0;
  (field == Field::Complex ? zpotrf : dpotrf)("L", L.cols, L.data, leading(field, L), info, 1);
  logFlops(productFlops(field, L.cols, L.cols, L.cols) / 6);
  return info == 0;
}

void HostBackend::solveTriangular(Field field, Solve kind, const Block &L, const Block &X)
{
  if (X.empty()) return;
  const std::array<double, 2> one{1, 0};
  const Index rows = X.rows / realsIn(field);
  const bool right = kind == Solve::RightAdjoint;
  const Count ldl = leading(field, L), ldx = leading(field, X);
  SerialBlas().share(right ? rows : X.cols, [&](Index first, Index count) {
    const Block part = right ? X.rowRange(realsIn(field) * first, realsIn(field) * count) : X.columns(first, count);
    (field == Field::Complex ? ztrsm : dtrsm)(right ? "R" : "L", "L", kind == Solve::Left ? "N" : "C", "N",
                                              part.rows / realsIn(field), part.cols, one.data(), L.data, ldl, part.data,
                                              ldx, 1, 1, 1, 1);
  });
  logFlops(productFlops(field, rows, X.cols, L.cols) / 2);
}

std::optional<Indices> HostBackend::factoriseLu(Field field, const Block &F)
{
  const Index n = F.cols;
  const SerialBlas serial(n < threadedOrder);
  std::vector<Int> pivots(n);
  Int info = 0;
  versionFor(F.type, field, sgetrf, dgetrf, cgetrf, zgetrf)(n, n, F.data, leading(field, F), pivots.data(), info);
  logFlops(productFlops(field, n, n, n) / 3);
  if (info) return std::nullopt;
  return Indices(pivots.begin(), pivots.end());
}

void HostBackend::solveLu(Field field, const Block &F, const Indices &pivots, const Block &X)
{
  if (X.empty()) return;
  const std::vector<Int> swaps(pivots.begin(), pivots.end());
  const SerialBlas serial(F.cols < threadedOrder);
  Int info = 0;
  versionFor(F.type, field, sgetrs, dgetrs, cgetrs, zgetrs)("N", F.cols, X.cols, F.data, leading(field, F),
                                                            swaps.data(), X.data, leading(field, X), info, 1);
  logFlops(productFlops(field, F.cols, X.cols, F.cols));
}

Numbers HostBackend::hermitianEigen(Field field, const Block &C)
{
  const Index n = C.cols, room = 2 * n * n + 64 * n + 1;
  const SerialBlas serial(n < threadedOrder);
  const Block values = block(n, 1, C.type), work = block(room, realsIn(field) + (field == Field::Complex), C.type);
  std::vector<Int> integers(5 * n + 3);
  const bool wide = C.type == Type::Double;
  Int info = 0;
  if (field == Field::Complex)
    (wide ? zheevd : cheevd)("V", "L", n, C.data, leading(field, C), values.data, work.data, room,
                             work.columns(2, 1).data, room, integers.data(), length(integers), info, 1, 1);
  else
    (wide ? dsyevd : ssyevd)("V", "L", n, C.data, C.ld, values.data, work.data, room, integers.data(), length(integers),
                             info, 1, 1);
  logFlops(cubes::hermitianEigen * cubeFlops(field, n));
  return info ? Numbers() : toHost(values);
}

Numbers HostBackend::singularTriplets(const Block &C, const Block &V)
{
  const Index n = C.cols, room = 5 * n * n + 128 * n + 8192;
  const SerialBlas serial(n < threadedOrder);
  const Block work = block(room, 1);
  Numbers values(n);
  std::vector<Int> integers(8 * n);
  Int info = 0;
  dgesdd("O", n, n, C.column<double>(), C.ld, values.data(), nullptr, 1, V.column<double>(), V.ld,
         work.column<double>(), room, integers.data(), info, 1);
  transpose(V);
  logFlops(cubes::singularTriplets * cubeFlops(Field::Real, n));
  return info ? Numbers() : values;
}

// In real arithmetic (Ward and Gray, 1978): C = Q T Q^T with T tridiagonal. T couples even with odd
// indices through a bidiagonal matrix, whose singular triplets are the eigenpairs of iT.
Numbers HostBackend::skewEigen(const Block &C)
{
  const Index n = C.cols, half = n / 2, room = 3 * half * half + 128 * n + 8192;
  const SerialBlas serial(n < threadedOrder);
  const Block Q = duplicate(C, Type::Double), work = block(room, 1);
  Numbers reflectors(n), values(half), above(half);
  std::vector<Int> integers(8 * half);
  double *q = Q.column<double>(), *w = work.column<double>();
  Int info = 0;

  dgehrd(n, 1, n, q, n, reflectors.data(), w, room, info);
  for (Index i = 0; i + 1 < n; i++) {
    const double entry = Q.column<double>(i)[i + 1];
    if (!std::isfinite(entry)) return {};
    (i % 2 ? above : values)[i / 2] = i % 2 ? -entry : entry;
  }
  dorghr(n, 1, n, q, n, reflectors.data(), w, room, info);

  const Block left = block(half, half), right = block(half, half);
  dbdsdc("U", "I", half, values.data(), above.data(), left.column<double>(), half, right.column<double>(), half,
         nullptr, nullptr, w, integers.data(), info, 1, 1);
  logFlops(cubes::hessenberg * cubeFlops(Field::Real, n) + cubes::bidiagonal * cubeFlops(Field::Real, half));
  if (info) return {};
  transpose(right);
  for (const Index odd : {0, 1})
    multiply(Field::Real, false, 1, Q.everyOther(odd), odd ? left : right, 0, C.everyOther(odd));
  return values;
}

bool tridiagonalEigen(Numbers &diagonal, Numbers offDiagonal, Numbers &vectors)
{
  const Index n = length(diagonal);
  Numbers work(2 * n);
  Int info = 0;
  vectors.resize(n * n);
  dstev("V", n, diagonal.data(), offDiagonal.data(), vectors.data(), n, work.data(), info, 1);
  return info == 0;
}

} // namespace chasebse

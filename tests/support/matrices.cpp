#include "support/matrices.hpp"

#include <algorithm>
#include <stdexcept>

extern "C" {
void zgemm_(const char *, const char *, const int *, const int *, const int *, const void *, const void *, const int *,
            const void *, const int *, const void *, void *, const int *, size_t, size_t);
void zheev_(const char *, const char *, const int *, void *, const int *, double *, void *, const int *, double *,
            int *, size_t, size_t);
void zgeev_(const char *, const char *, const int *, void *, const int *, void *, void *, const int *, void *,
            const int *, void *, const int *, double *, int *, size_t, size_t);
void zhegv_(const int *, const char *, const char *, const int *, void *, const int *, void *, const int *, double *,
            void *, const int *, double *, int *, size_t, size_t);
}

namespace test {
namespace {

template <class Function> Matrix map(Matrix A, Function &&function)
{
  for (long j = 0; j < A.cols; j++)
    for (long i = 0; i < A.rows; i++) A(i, j) = function(A(i, j), i, j);
  return A;
}

Matrix conjugate(const Matrix &A)
{
  return map(A, [](Complex a, long, long) { return std::conj(a); });
}
Matrix scaleColumns(const Matrix &A, const Values &d)
{
  return map(A, [&](Complex a, long, long j) { return a * d[j]; });
}

Matrix unitary(long order, unsigned seed)
{
  Matrix Q = noise(order, order, seed);
  for (long j = 0; j < order; j++) {
    for (long k = 0; k < 2 * j; k++) {
      Complex overlap = 0;
      for (long i = 0; i < order; i++) overlap += std::conj(Q(i, k % j)) * Q(i, j);
      for (long i = 0; i < order; i++) Q(i, j) -= overlap * Q(i, k % j);
    }
    double square = 0;
    for (long i = 0; i < order; i++) square += std::norm(Q(i, j));
    for (long i = 0; i < order; i++) Q(i, j) /= std::sqrt(square);
  }
  return Q;
}

// LAPACK's type 1 is S x = mu S H x, which gives mu = 1 / lambda. Its type 2 is S (S H) x = lambda x.
Values definiteEigenvalues(const Blocks &blocks, int type)
{
  const long m = blocks.order();
  Matrix SH = map(blocks.whole(), [&](Complex h, long i, long) { return i < m ? h : -h; });
  Matrix S = map(Matrix(2 * m, 2 * m), [&](Complex, long i, long j) { return i != j ? 0.0 : i < m ? 1.0 : -1.0; });
  const int n = int(2 * m), room = 64 * n;
  Values values(n), reals(6 * m);
  std::vector<Complex> work(room);
  int info = 0;
  zhegv_(&type, "N", "L", &n, S.entries.data(), &n, SH.entries.data(), &n, values.data(), work.data(), &room,
         reals.data(), &info, 1, 1);
  if (info) throw std::runtime_error("the test matrix is not definite");
  return values;
}

Values positiveOrBySize(const Blocks &blocks, Values values)
{
  if (blocks.paired()) values.erase(values.begin(), values.begin() + blocks.order());
  std::sort(values.begin(), values.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
  return values;
}

} // namespace

Matrix operator*(const Matrix &A, const Matrix &B)
{
  Matrix C(A.rows, B.cols);
  const int m = int(A.rows), n = int(B.cols), k = int(A.cols);
  const Complex one = 1, zero = 0;
  if (m && n && k)
    zgemm_("N", "N", &m, &n, &k, &one, A.entries.data(), &m, B.entries.data(), &k, &zero, C.entries.data(), &m, 1, 1);
  return C;
}

Matrix adjoint(const Matrix &A)
{
  return map(Matrix(A.cols, A.rows), [&](Complex, long i, long j) { return std::conj(A(j, i)); });
}

Matrix noise(long rows, long cols, unsigned seed)
{
  std::mt19937_64 generator(seed);
  std::normal_distribution<double> normal;
  return map(Matrix(rows, cols), [&](Complex, long, long) {
    const double real = normal(generator);
    return Complex(real, complexBuild ? normal(generator) : 0);
  });
}

double preciseResidual(const Matrix &H, const Matrix &V, const Values &values)
{
  using Precise = std::complex<long double>;
  double worst = 0;
  for (long j = 0; j < V.cols; j++) {
    long double residual = 0, length = 0;
    for (long i = 0; i < V.rows; i++) {
      Precise sum = -Precise(values[j]) * Precise(V(i, j));
      for (long k = 0; k < V.rows; k++) sum += Precise(H(i, k)) * Precise(V(k, j));
      residual += std::norm(sum);
      length += std::norm(V(i, j));
    }
    const double error = double(std::sqrt(residual / length)) / std::abs(values[j]);
    if (!(error <= worst)) worst = error;
  }
  return worst;
}

Values hermitianEigenvalues(Matrix A)
{
  const int n = int(A.rows), room = 64 * n;
  Values values(n), reals(3 * A.rows);
  std::vector<Complex> work(room);
  int info = 0;
  zheev_("N", "L", &n, A.entries.data(), &n, values.data(), work.data(), &room, reals.data(), &info, 1, 1);
  if (info) throw std::runtime_error("zheev failed");
  return values;
}

Matrix Blocks::whole() const
{
  const long m = order();
  return map(Matrix(2 * m, 2 * m), [&](Complex, long i, long j) {
    const Complex entry = (i / m == j / m ? A : B)(i % m, j % m);
    if (i < m) return entry;
    return paired() ? -std::conj(entry) : j < m ? -std::conj(B(j, i - m)) : -D(i - m, j - m);
  });
}

Values Blocks::spectrum() const { return positiveOrBySize(*this, definiteEigenvalues(*this, 2)); }

Values Blocks::lowSpectrum() const
{
  Values values = definiteEigenvalues(*this, 1);
  for (double &value : values) value = 1 / value;
  return positiveOrBySize(*this, values);
}

Blocks Blocks::rounded() const
{
  const auto round = [](Complex a, long, long) { // volatile, or GCC 12 vectorises the rounding away
    const volatile PetscReal real = PetscReal(a.real()), imaginary = PetscReal(a.imag());
    return Complex(real, imaginary);
  };
  return {map(A, round), map(B, round), map(D, round)};
}

Blocks Blocks::scaled(double factor) const
{
  const Values factors(order(), factor);
  return {scaleColumns(A, factors), scaleColumns(B, factors), scaleColumns(D, factors)};
}

Blocks Blocks::realPart() const
{
  const auto real = [](Complex a, long, long) { return Complex(a.real()); };
  return {map(A, real), map(B, real), map(D, real)};
}

Values evenly(double first, double last, long count)
{
  Values values(count);
  for (long i = 0; i < count; i++) values[i] = first + (last - first) * double(i) / double(std::max(count - 1, 1L));
  return values;
}

// By LAPACK's solver for general matrices.
std::vector<Complex> generalEigenvalues(Matrix A, Matrix *vectors)
{
  const int n = int(A.rows), room = 64 * n, one = 1;
  std::vector<Complex> values(n), work(room);
  Values reals(2 * A.rows);
  int info = 0;
  if (vectors) *vectors = Matrix(n, n);
  zgeev_("N", vectors ? "V" : "N", &n, A.entries.data(), &n, values.data(), nullptr, &one,
         vectors ? vectors->entries.data() : nullptr, &n, work.data(), &room, reals.data(), &info, 1, 1);
  if (info) throw std::runtime_error("zgeev failed");
  return values;
}

Values join(std::initializer_list<Values> parts)
{
  Values all;
  for (const Values &part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

// X = U cosh(r) V and Y = conj(U) sinh(r) V satisfy X* X - Y* Y = I and X^T Y = Y^T X.
Blocks withModes(const std::vector<Mode> &modes, const Values &values, double squeeze, unsigned seed)
{
  Values a, b;
  for (const Mode mode : modes) {
    a.push_back(mode.a);
    b.push_back(mode.b);
  }
  a = join({a, values});
  b.resize(a.size());
  const long m = long(a.size());
  Values cosh = evenly(0, squeeze, m), sinh = cosh;
  for (long i = 0; i < m; i++) {
    sinh[i] = std::sinh(cosh[i]);
    cosh[i] = std::cosh(cosh[i]);
  }
  const Matrix U = unitary(m, 4 * seed), V = unitary(m, 4 * seed + 1);
  const Matrix X = scaleColumns(U, cosh) * V, Y = scaleColumns(conjugate(U), sinh) * V, Z = conjugate(Y);

  // [A B] = [X -Z] [a b; b a] [X -Z; -Y conj(X)]*
  const auto mixed = [&](const Values &first, const Values &second) {
    return map(X, [&](Complex x, long i, long j) { return x * first[j] - Z(i, j) * second[j]; });
  };
  const Matrix left = mixed(a, b), right = mixed(b, a);
  const Matrix A1 = left * adjoint(X), A2 = right * adjoint(Z), B1 = left * adjoint(Y),
               B2 = right * adjoint(conjugate(X));
  return {
      map(A1, [&](Complex, long i, long j) { return ((A1(i, j) - A2(i, j)) + std::conj(A1(j, i) - A2(j, i))) / 2.0; }),
      map(B1, [&](Complex, long i, long j) { return ((B2(i, j) - B1(i, j)) + (B2(j, i) - B1(j, i))) / 2.0; })};
}

Blocks withSpectrum(const Values &values, double squeeze, unsigned seed)
{
  return withModes({}, values, squeeze, seed);
}

Blocks dominant(const Values &diagonal, double coupling, unsigned seed)
{
  const long m = long(diagonal.size());
  const double size = coupling / std::sqrt(8.0 * double(m));
  const Matrix K = noise(m, m, 4 * seed + 2), C = noise(m, m, 4 * seed + 3);
  return {
      map(K, [&](Complex k, long i, long j) { return size * (k + std::conj(K(j, i))) + (i == j ? diagonal[i] : 0); }),
      map(C, [&](Complex c, long i, long j) { return size * (c + C(j, i)); })};
}

Blocks withoutPairing(const Blocks &blocks, double c)
{
  const auto turn = [&](long i) { return c * (complexBuild ? std::polar(1.0, double(i)) : Complex(i % 3 ? 1 : -1)); };
  return {blocks.A, map(blocks.B, [&](Complex b, long, long j) { return b * turn(j); }),
          map(blocks.A, [&](Complex a, long i, long j) { return std::conj(a) * (std::conj(turn(i)) * turn(j)); })};
}

Blocks directSum(const Blocks &first, const Blocks &second)
{
  const long m = first.order(), order = m + second.order();
  const auto sum = [&](const Matrix &P, const Matrix &Q) {
    return map(Matrix(order, order), [&](Complex, long i, long j) {
      return i < m && j < m ? P(i, j) : i >= m && j >= m ? Q(i - m, j - m) : 0;
    });
  };
  return {sum(first.A, second.A), sum(first.B, second.B)};
}

Blocks hiddenStates(long count, double value, unsigned seed)
{
  return directSum(dominant(evenly(3, 9, 130), 0.2, seed),
                   withSpectrum(join({Values(count, value), evenly(14, 16, 50 - count)}), 0.05, seed));
}

} // namespace test

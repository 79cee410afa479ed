// Test problems and their true eigenvalues, by plain loops, BLAS and LAPACK. Every rank holds all of each.
#pragma once

#include <petscsys.h>

#include <complex>
#include <random>
#include <vector>

namespace test {

using Complex = std::complex<double>;
using Values = std::vector<double>;

constexpr bool complexBuild = PetscDefined(USE_COMPLEX), singleBuild = PetscDefined(USE_REAL_SINGLE);

struct Matrix {
  Matrix(long rows = 0, long cols = 0) : rows(rows), cols(cols), entries(rows * cols) {}
  Complex &operator()(long i, long j) { return entries[i + j * rows]; }
  const Complex &operator()(long i, long j) const { return entries[i + j * rows]; }

  long rows, cols;
  std::vector<Complex> entries;
};

Matrix operator*(const Matrix &A, const Matrix &B);
Matrix adjoint(const Matrix &A);
Matrix noise(long rows, long cols, unsigned seed); // real in a real build
// The largest |H v - value v| / |value v| over the columns, in long double.
double preciseResidual(const Matrix &H, const Matrix &V, const Values &values);
Values hermitianEigenvalues(Matrix A);
std::vector<Complex> generalEigenvalues(Matrix A, Matrix *vectors = nullptr);

struct Blocks {
  Matrix A, B;
  Matrix D{}; // if there is one, H = [A B; -B* -D]

  bool paired() const { return D.rows == 0; }
  long order() const { return A.rows; }
  Matrix whole() const;    // H
  Values spectrum() const; // the positive eigenvalues of H, ascending; without pairing all of them, by size
  // The same from the inverse problem, which keeps the low ones accurate however large some diagonal entries are.
  Values lowSpectrum() const;
  Blocks rounded() const; // to PetscScalar
  Blocks scaled(double factor) const;
  Blocks realPart() const;
};

Values evenly(double first, double last, long count);
Values join(std::initializer_list<Values> parts);

// With these positive eigenvalues and no diagonal dominance; |y| / |x| reaches tanh(squeeze).
Blocks withSpectrum(const Values &values, double squeeze = 0.3, unsigned seed = 1);

// The same with modes that are not stable. Each has the 2 x 2 matrix [a b; -b -a] in place of [value 0; 0 -value].
struct Mode {
  double a, b;
};
Blocks withModes(const std::vector<Mode> &modes, const Values &values, double squeeze = 0.3, unsigned seed = 1);

// These transition energies plus a random kernel whose norm is about 1.4 coupling.
Blocks dominant(const Values &diagonal, double coupling, unsigned seed = 1);

// A matrix without pairing: the lower half of the vectors is turned, and S H becomes diag(1, c) S H diag(1, c).
Blocks withoutPairing(const Blocks &blocks, double c = 1.03);

Blocks directSum(const Blocks &first, const Blocks &second);

// The `count` lowest states lie in a decoupled block whose diagonal entries are the highest.
Blocks hiddenStates(long count, double value, unsigned seed = 1);

} // namespace test

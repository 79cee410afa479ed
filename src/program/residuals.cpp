#include "residuals.hpp"

#include "dense.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

OwnedMat product(const Team &team, Mat A, Mat X)
{
  OwnedMat AX;
  team.agree();
  check(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DETERMINE, AX.put()));
  return AX;
}

// Adds this rank's part of the squared column norms of (A X + B Y - sign E X) / size.
void addSquares(const Team &team, Mat A, Mat B, Mat X, Mat Y, const Numbers &energies, const Numbers &sizes,
                double sign, Numbers &squares)
{
  const OwnedMat AX = product(team, A, X), BY = B ? product(team, B, Y) : OwnedMat();
  const Reading ax(AX), x(X);
  std::optional<Reading> by;
  if (B) by.emplace(BY);
  for (Index j = 0; j < x.cols; j++)
    for (Index i = 0; i < x.rows; i++) {
      const Complex image = toComplex(ax(i, j)) + (by ? toComplex((*by)(i, j)) : 0);
      squares[j] += std::norm((image - sign * energies[j] * toComplex(x(i, j))) / sizes[j]);
    }
}

void conjugate(std::initializer_list<Mat> matrices)
{
  for (Mat matrix : matrices) {
    const Writing x(matrix);
    for (Index j = 0; j < x.cols; j++)
      for (Index i = 0; i < x.rows; i++) x(i, j) = PetscConj(x(i, j));
  }
}

} // namespace

Numbers trueResiduals(const Team &team, const Input &input, Mat X, Mat Y, const Numbers &energies, const Numbers &sizes)
{
  Numbers residuals(energies.size()), norms(energies.size());
  addSquares(team, input.A, input.B, X, Y, energies, sizes, 1, residuals);
  if (input.D) addSquares(team, input.D, input.C, Y, X, energies, sizes, 1, residuals);
  else if (input.B) {
    conjugate({X, Y});
    addSquares(team, input.A, input.B, Y, X, energies, sizes, -1, residuals);
    conjugate({X, Y});
  }
  const Reading x(X), y(Y);
  for (Index j = 0; j < x.cols; j++)
    for (Index i = 0; i < x.rows; i++) norms[j] += std::norm(toComplex(x(i, j))) + std::norm(toComplex(y(i, j)));
  residuals = team.reduce(residuals);
  norms = team.reduce(norms);
  for (size_t j = 0; j < norms.size(); j++) residuals[j] = std::sqrt(residuals[j] / norms[j]);
  return residuals;
}

} // namespace chasebse::program

#include "residuals.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

// The squares of the column norms of (A X + B Y) / E - sign X.
Numbers halfResiduals(Mat A, Mat B, Mat X, Mat Y, const Numbers &energies, double sign)
{
  OwnedMat R, coupling;
  check(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DETERMINE, R.put()));
  if (B) {
    check(MatMatMult(B, Y, MAT_INITIAL_MATRIX, PETSC_DETERMINE, coupling.put()));
    check(MatAXPY(R, 1, coupling, SAME_NONZERO_PATTERN));
  }
  Numbers squares;
  for (PetscInt j = 0; j < length(energies); j++) {
    Vec r = nullptr, x = nullptr;
    PetscReal norm = 0;
    check(MatDenseGetColumnVec(R, j, &r));
    check(MatDenseGetColumnVecRead(X, j, &x));
    check(VecAXPBY(r, PetscReal(-sign), PetscReal(1 / energies[j]), x));
    check(VecNorm(r, NORM_2, &norm));
    check(MatDenseRestoreColumnVecRead(X, j, &x));
    check(MatDenseRestoreColumnVec(R, j, &r));
    squares.push_back(double(norm) * norm);
  }
  return squares;
}

} // namespace

Numbers trueResiduals(const Input &input, Mat X, Mat Y, const Numbers &energies)
{
  const auto conjugate = [&] {
    check(MatConjugate(X));
    check(MatConjugate(Y));
  };
  Numbers residuals = halfResiduals(input.A, input.B, X, Y, energies, 1), lower(energies.size());
  if (input.D) lower = halfResiduals(input.D, input.C, Y, X, energies, 1);
  else if (input.B) {
    conjugate();
    lower = halfResiduals(input.A, input.B, Y, X, energies, -1);
    conjugate();
  }
  std::vector<PetscReal> norms(energies.size());
  check(MatGetColumnNorms(Y, NORM_2, norms.data()));
  for (size_t j = 0; j < norms.size(); j++)
    residuals[j] = std::sqrt((residuals[j] + lower[j]) / (1 + 2 * double(norms[j]) * norms[j]));
  return residuals;
}

} // namespace chasebse::program

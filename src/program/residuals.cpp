#include "residuals.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

// The squares of the column norms of (A X + B Y) / E - sign X.
Numbers halfResiduals(const Input &input, Mat X, Mat Y, const Numbers &energies, double sign)
{
  OwnedMat R, coupling;
  check(MatMatMult(input.A, X, MAT_INITIAL_MATRIX, PETSC_DETERMINE, R.put()));
  if (input.B) {
    check(MatMatMult(input.B, Y, MAT_INITIAL_MATRIX, PETSC_DETERMINE, coupling.put()));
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
  Numbers residuals = halfResiduals(input, X, Y, energies, 1);
  conjugate();
  const Numbers lower = input.B ? halfResiduals(input, Y, X, energies, -1) : Numbers(energies.size());
  conjugate();
  std::vector<PetscReal> norms(energies.size());
  check(MatGetColumnNorms(Y, NORM_2, norms.data()));
  for (size_t j = 0; j < norms.size(); j++)
    residuals[j] = std::sqrt((residuals[j] + lower[j]) / (1 + 2 * double(norms[j]) * norms[j]));
  return residuals;
}

} // namespace chasebse::program

// This rank's rows of a dense PETSc matrix, in the memory of the host.
#pragma once

#include "backend/team.hpp"
#include "common/owned.hpp"
#include "common/scalar.hpp"

#include <type_traits>

namespace chasebse::program {

inline Complex toComplex(PetscScalar z) { return {PetscRealPart(z), PetscImaginaryPart(z)}; }

// Of zeros. A square one splits its columns as it does its rows.
inline OwnedMat denseMatrix(const Team &team, Index localRows, Index rows, Index cols)
{
  OwnedMat matrix;
  team.agree();
  check(MatCreateDense(team.comm, PetscInt(localRows), rows == cols ? PetscInt(localRows) : PETSC_DECIDE,
                       narrow<PetscInt>(rows, "PETSc"), narrow<PetscInt>(cols, "PETSc"), nullptr, matrix.put()));
  team.agree();
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

// Entries<PetscScalar> may change the numbers, Entries<const PetscScalar> reads them.
template <class Scalar> class Entries {
public:
  explicit Entries(Mat dense) : dense(dense)
  {
    check(MatGetLocalSize(dense, &rows, nullptr));
    check(MatGetSize(dense, nullptr, &cols));
    check(MatDenseGetLDA(dense, &stride));
    if constexpr (std::is_const_v<Scalar>) check(MatDenseGetArrayRead(dense, &array));
    else check(MatDenseGetArray(dense, &array));
  }
  Entries(const Entries &) = delete;
  Entries &operator=(const Entries &) = delete;
  ~Entries()
  {
    if constexpr (std::is_const_v<Scalar>) (void)MatDenseRestoreArrayRead(dense, &array);
    else (void)MatDenseRestoreArray(dense, &array);
  }

  Scalar *column(Index j) const { return array + j * stride; }
  Scalar &operator()(Index i, Index j) const { return column(j)[i]; }

  PetscInt rows = 0, cols = 0;

private:
  Mat dense;
  Scalar *array = nullptr;
  PetscInt stride = 0;
};

using Reading = Entries<const PetscScalar>;
using Writing = Entries<PetscScalar>;

} // namespace chasebse::program

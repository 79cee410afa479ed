// PETSc matrices over memory and products that are someone else's. They live on one rank and copy nothing.
#pragma once

#include "common/owned.hpp"

#include <functional>

namespace chasebse::python {

OwnedMat denseMatrix(PetscInt order, const PetscScalar *entries, PetscInt ld);

OwnedMat sparseMatrix(PetscInt order, const PetscInt *starts, const PetscInt *columns, const PetscScalar *entries);

// Writes some rows of `count` columns from `first` on, without gaps. It returns false if it has failed.
using Filler = std::function<bool(PetscInt top, PetscInt rows, PetscInt first, PetscInt count, PetscScalar *columns)>;

// The filler must outlive the matrix.
OwnedMat entriesMatrix(PetscInt order, Filler &filler);

struct Shell {
  // Y = M X for `count` columns. It returns false if it has failed.
  std::function<bool(PetscInt count, const PetscScalar *X, PetscInt ldX, PetscScalar *Y, PetscInt ldY)> multiply;
  const PetscScalar *diagonal = nullptr; // may be unknown
};

// The shell must outlive the matrix.
OwnedMat shellMatrix(PetscInt order, Shell &shell);

} // namespace chasebse::python

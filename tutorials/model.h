/* The model of the tutorials: an electron and a hole on a line. The transition energies lie on the
   diagonal of A, a screened attraction mixes them, and exchange adds the same constant to A and B. */
#pragma once

#include <petscmat.h>

static inline PetscErrorCode CreateBlocks(MatType type, PetscInt m, Mat *A, Mat *B)
{
  const PetscReal exchange = (PetscReal)0.4 / (PetscReal)m;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, PETSC_DECIDE, PETSC_DECIDE, m, m));
  PetscCall(MatSetType(*A, type));
  PetscCall(MatSetUp(*A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < m; j++) {
      const PetscReal k = (PetscReal)i / (PetscReal)m, q = (PetscReal)(i - j) / (PetscReal)m;
      const PetscReal attraction = 3 / (1 + 100 * q * q) / (PetscReal)m;
      PetscCall(MatSetValue(*A, i, j, (i == j ? 3 + 9 * k : 0) - attraction + exchange, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));

  PetscCall(MatDuplicate(*A, MAT_DO_NOT_COPY_VALUES, B));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < m; j++) PetscCall(MatSetValue(*B, i, j, exchange, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*B, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

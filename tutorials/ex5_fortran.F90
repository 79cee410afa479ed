! The model of model.h in Fortran (SLEPc 3.23 or later).
#include <slepc/finclude/slepceps.h>
program ex5_fortran
  use slepceps
  use slepcchasebse
  implicit none

  PetscInt, parameter :: m = 300, nev = 8
  Mat :: A, B, H
  EPS :: eps
  PetscInt :: i, j, first, last
  PetscScalar :: entry, exchange
  character(len=200) :: diagnosis
  PetscErrorCode :: ierr

  PetscCallA(SlepcInitialize(PETSC_NULL_CHARACTER, ierr))
  PetscCallA(EPSChaseBSERegister(ierr))

  PetscCallA(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m, m, PETSC_NULL_SCALAR_ARRAY, A, ierr))
  PetscCallA(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m, m, PETSC_NULL_SCALAR_ARRAY, B, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  exchange = 0.4_PETSC_REAL_KIND/m
  do i = first, last - 1
    do j = 0, m - 1
      entry = exchange - 3/(1 + 100*(real(i - j, PETSC_REAL_KIND)/m)**2)/m
      if (i == j) entry = entry + 3 + 9*real(i, PETSC_REAL_KIND)/m
      PetscCallA(MatSetValue(A, i, j, entry, INSERT_VALUES, ierr))
      PetscCallA(MatSetValue(B, i, j, exchange, INSERT_VALUES, ierr))
    end do
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateBSE(A, B, H, ierr))

  PetscCallA(EPSCreate(PETSC_COMM_WORLD, eps, ierr))
  PetscCallA(EPSSetOperators(eps, H, PETSC_NULL_MAT, ierr))
  PetscCallA(EPSSetProblemType(eps, EPS_BSE, ierr))
  PetscCallA(EPSSetType(eps, EPSCHASEBSE, ierr))
  PetscCallA(EPSChaseBSESetPrecision(eps, EPS_CHASEBSE_FP64, ierr))
  PetscCallA(EPSSetDimensions(eps, nev, PETSC_DETERMINE_INTEGER, PETSC_DETERMINE_INTEGER, ierr))
  PetscCallA(EPSSetFromOptions(eps, ierr))
  PetscCallA(EPSSolve(eps, ierr))
  PetscCallA(EPSChaseBSEGetDiagnosis(eps, diagnosis, ierr))
  if (diagnosis /= '') error stop trim(diagnosis)
  PetscCallA(EPSErrorView(eps, EPS_ERROR_RELATIVE, PETSC_VIEWER_STDOUT_WORLD, ierr))

  PetscCallA(EPSDestroy(eps, ierr))
  PetscCallA(MatDestroy(H, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(MatDestroy(B, ierr))
  PetscCallA(SlepcFinalize(ierr))
end program

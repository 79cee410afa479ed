! A client of release 1.0.0, which had no Fortran module: one interface block registers the type, and options do the
! rest. Never edit this file. A = diag(2, 3, ...) and B = I, so the energies are sqrt(k^2 - 1) for k = 2, 3 and so on.
#include <slepc/finclude/slepceps.h>
program fortran_client
  use slepceps
  implicit none

  interface
    function EPSChaseBSERegister() bind(c, name='EPSChaseBSERegister')
      use iso_c_binding, only: c_int
      integer(c_int) :: EPSChaseBSERegister
    end function
  end interface

  PetscInt, parameter :: m = 120
  Mat :: blocks(2), H
  EPS :: eps
  PetscInt :: i, k
  PetscScalar :: entry, energy, ignored
  PetscErrorCode :: ierr

  PetscCallA(SlepcInitialize(PETSC_NULL_CHARACTER, ierr))
  if (EPSChaseBSERegister() /= 0) error stop 'registration'

  do k = 1, 2
    PetscCallA(MatCreate(PETSC_COMM_SELF, blocks(k), ierr))
    PetscCallA(MatSetSizes(blocks(k), m, m, m, m, ierr))
    PetscCallA(MatSetType(blocks(k), MATDENSE, ierr))
    PetscCallA(MatSetUp(blocks(k), ierr))
    do i = 0, m - 1
      entry = merge(real(i + 2), 1.0, k == 1)
      PetscCallA(MatSetValue(blocks(k), i, i, entry, INSERT_VALUES, ierr))
    end do
    PetscCallA(MatAssemblyBegin(blocks(k), MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(MatAssemblyEnd(blocks(k), MAT_FINAL_ASSEMBLY, ierr))
  end do
  PetscCallA(MatCreateBSE(blocks(1), blocks(2), H, ierr))

  PetscCallA(EPSCreate(PETSC_COMM_SELF, eps, ierr))
  PetscCallA(EPSSetOperators(eps, H, PETSC_NULL_MAT, ierr))
  PetscCallA(EPSSetProblemType(eps, EPS_BSE, ierr))
  PetscCallA(EPSSetType(eps, 'chasebse', ierr))
  PetscCallA(PetscOptionsInsertString(PETSC_NULL_OPTIONS, '-eps_nev 6 -eps_tol 1e-4 -eps_chasebse_precision fp64', ierr))
  PetscCallA(EPSSetFromOptions(eps, ierr))
  PetscCallA(EPSSolve(eps, ierr))
  do i = 0, 5
    PetscCallA(EPSGetEigenvalue(eps, i, energy, ignored, ierr))
    if (abs(energy - (-1)**i*sqrt(real((i/2 + 2)**2 - 1))) > 1e-3) error stop 'an energy is wrong'
  end do

  PetscCallA(EPSDestroy(eps, ierr))
  PetscCallA(MatDestroy(H, ierr))
  PetscCallA(MatDestroy(blocks(1), ierr))
  PetscCallA(MatDestroy(blocks(2), ierr))
  PetscCallA(SlepcFinalize(ierr))
end program

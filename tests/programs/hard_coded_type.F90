! Makes the calls that Yambo makes, in its order: SLEPc is initialised once for each of two q-points, the
! blocks are shells with a product and nothing else, the type is set after the options are read, and
! neither error codes nor the reason are looked at. The energies are sqrt(d^2 - 1/4) with d = q + i / 10.
#include <slepc/finclude/slepceps.h>
#if PETSC_VERSION_LT(3,23,0)
#define VecGetArray VecGetArrayF90
#define VecRestoreArray VecRestoreArrayF90
#endif
module blocks
  use slepceps
  implicit none
  PetscInt, parameter :: m = 120
  integer :: q
  PetscInt :: seen
contains
  subroutine resonant(A, x, y, ierr)
    Mat :: A
    Vec :: x, y
    PetscErrorCode :: ierr
    PetscScalar, pointer :: entries(:)
    PetscInt :: i, first, last
    call VecCopy(x, y, ierr)
    call VecGetOwnershipRange(y, first, last, ierr)
    call VecGetArray(y, entries, ierr)
    do i = first, last - 1
      entries(i - first + 1) = entries(i - first + 1)*(q + real(i, PETSC_REAL_KIND)/10)
    end do
    call VecRestoreArray(y, entries, ierr)
  end subroutine

  subroutine coupling(B, x, y, ierr)
    Mat :: B
    Vec :: x, y
    PetscErrorCode :: ierr
    PetscScalar, parameter :: half = 0.5
    call VecCopy(x, y, ierr)
    call VecScale(y, half, ierr)
  end subroutine

  subroutine monitor(eps, its, nconv, eigr, eigi, errest, nest, context, ierr)
    EPS :: eps
    PetscInt :: its, nconv, nest, context
    PetscScalar :: eigr(*), eigi(*)
    PetscReal :: errest(*)
    PetscErrorCode :: ierr
    if (.not. errest(1) + errest(2) + errest(nconv + 1) >= 0) error stop 'the monitor read rubbish'
    seen = its
    ierr = 0
  end subroutine
end module

program hard_coded_type
  use blocks
  implicit none
  PetscInt, parameter :: nev = 6
  Mat :: A, B, H
  Vec :: right, left
  EPS :: eps
  EPSKrylovSchurBSEType :: variant
  PetscInt :: i, nconv
  PetscScalar :: eigr, eigi
  PetscReal :: norm
  PetscErrorCode :: ierr
  integer :: rank, status

  call MPI_Init(status)
  do q = 1, 2
    call SlepcInitialize(PETSC_NULL_CHARACTER, ierr)
    call MPI_Comm_rank(PETSC_COMM_WORLD, rank, status)
    call MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m, m, PETSC_NULL_INTEGER, A, ierr)
    call MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m, m, PETSC_NULL_INTEGER, B, ierr)
    call MatShellSetOperation(A, MATOP_MULT, resonant, ierr)
    call MatShellSetOperation(B, MATOP_MULT, coupling, ierr)
    call MatSetOption(A, MAT_HERMITIAN, PETSC_TRUE, ierr)
    call MatSetOption(B, MAT_SYMMETRIC, PETSC_TRUE, ierr)
    call MatCreateBSE(A, B, H, ierr)

    call EPSCreate(PETSC_COMM_WORLD, eps, ierr)
    call EPSSetOperators(eps, H, PETSC_NULL_MAT, ierr)
    call EPSSetProblemType(eps, EPS_BSE, ierr)
    call EPSSetFromOptions(eps, ierr)
    call EPSSetType(eps, EPSKRYLOVSCHUR, ierr)
    call EPSKrylovSchurGetBSEType(eps, variant, ierr)
    if (ierr /= 0) error stop 'EPSKrylovSchurGetBSEType failed'
    call EPSSetDimensions(eps, nev, PETSC_DETERMINE_INTEGER, PETSC_DETERMINE_INTEGER, ierr)
    call EPSSetWhichEigenpairs(eps, EPS_SMALLEST_MAGNITUDE, ierr)
    seen = 0
    call EPSMonitorSet(eps, monitor, 0, PETSC_NULL_FUNCTION, ierr)
    call EPSSolve(eps, ierr)
    if (seen == 0) error stop 'the monitor was not called'

    call EPSGetConverged(eps, nconv, ierr)
    call MatCreateVecs(H, right, left, ierr)
    do i = 0, min(nconv, nev) - 1
      call EPSGetEigenpair(eps, i, eigr, eigi, right, PETSC_NULL_VEC, ierr)
      call EPSGetLeftEigenvector(eps, i, left, PETSC_NULL_VEC, ierr)
      call VecNorm(left, NORM_2, norm, ierr)
      if (rank == 0) print '(a, f16.12, f9.5)', 'energy', PetscRealPart(eigr), norm
    end do
    flush (6)

    call VecDestroy(right, ierr)
    call VecDestroy(left, ierr)
    call EPSDestroy(eps, ierr)
    call MatDestroy(H, ierr)
    call MatDestroy(A, ierr)
    call MatDestroy(B, ierr)
    call SlepcFinalize(ierr)
  end do
  call MPI_Finalize(status)
end program

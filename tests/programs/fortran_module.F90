! Each kind of argument of the Fortran module, in what every version of SLEPc understands. H = [A B; -B -A] with
! diagonal blocks has the energies sqrt(a^2 - b^2). The first pair has a = 0.6 and b = 1, so it is unstable at 0.8 i.
#include <slepc/finclude/slepceps.h>
program fortran_module
  use slepceps
  use slepcchasebse
  implicit none
  PetscInt, parameter :: m = 40, n = 2*m, first = 0, seed = -12345
  PetscReal, parameter :: budget = 2.5, tolerance = 1e-4
  PetscInt, parameter :: one = 1, two = 2
  PetscReal, parameter :: grid(2) = [0.5, 3.0], width = 0.5
  PetscReal :: re(2), im(2), bounds(2), absorption(2)
  Mat :: H, shell, dipole
  Vec :: v
  EPS :: eps
  PetscInt :: i, number
  PetscScalar :: a, b, energy, ignored
  PetscReal :: x, y
  PetscLogDouble :: columns
  PetscBool :: flag
  PetscEnum :: choice
  character(len=300) :: sentence
  character(len=5) :: beginning
  PetscErrorCode :: ierr
  external :: chain

  PetscCallA(SlepcInitialize(PETSC_NULL_CHARACTER, ierr))
  PetscCallA(EPSChaseBSERegister(ierr))
  PetscCallA(EPSChaseBSESetTakeOver(PETSC_TRUE, ierr))
  PetscCallA(EPSChaseBSEGetTakeOver(flag, ierr))
  if (.not. flag) error stop 'take-over'

  PetscCallA(MatCreate(PETSC_COMM_WORLD, H, ierr))
  PetscCallA(MatSetSizes(H, n, n, n, n, ierr))
  PetscCallA(MatSetType(H, MATDENSE, ierr))
  PetscCallA(MatSetUp(H, ierr))
  b = 1
  do i = 0, m - 1
    a = merge(0.6, real(i + 1), i == 0)
    PetscCallA(MatSetValue(H, i, i, a, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(H, i, m + i, b, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(H, m + i, i, -b, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(H, m + i, m + i, -a, INSERT_VALUES, ierr))
  end do
  PetscCallA(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateVecs(H, v, PETSC_NULL_VEC, ierr))

  PetscCallA(EPSCreate(PETSC_COMM_WORLD, eps, ierr))
  PetscCallA(EPSSetOperators(eps, H, PETSC_NULL_MAT, ierr))
  PetscCallA(EPSSetType(eps, EPSCHASEBSE, ierr))
  PetscCallA(EPSSetTolerances(eps, tolerance, n, ierr))

  PetscCallA(EPSChaseBSESetSeed(eps, seed, ierr))
  PetscCallA(EPSChaseBSEGetSeed(eps, number, ierr))
  if (number /= seed) error stop 'an integer'
  PetscCallA(EPSChaseBSESetBasisBudget(eps, budget, ierr))
  PetscCallA(EPSChaseBSEGetBasisBudget(eps, x, ierr))
  if (x /= budget) error stop 'a real'
  PetscCallA(EPSChaseBSESetWarmStart(eps, PETSC_FALSE, ierr))
  PetscCallA(EPSChaseBSEGetWarmStart(eps, flag, ierr))
  if (flag) error stop 'a logical'
  PetscCallA(EPSChaseBSESetPrecision(eps, EPS_CHASEBSE_BF16, ierr))
  PetscCallA(EPSChaseBSEGetPrecision(eps, choice, ierr))
  if (choice /= 3 .or. EPS_CHASEBSE_START_RANDOM /= 1) error stop 'an enumeration'

  ! This dipole reaches only the last pair, whose polarisability is 2 (a - b) / (a^2 - b^2 - z^2).
  PetscCallA(MatCreate(PETSC_COMM_WORLD, dipole, ierr))
  PetscCallA(MatSetSizes(dipole, m, one, m, one, ierr))
  PetscCallA(MatSetType(dipole, MATDENSE, ierr))
  PetscCallA(MatSetUp(dipole, ierr))
  i = m - 1
  PetscCallA(MatSetValue(dipole, i, first, b, INSERT_VALUES, ierr))
  PetscCallA(MatAssemblyBegin(dipole, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(dipole, MAT_FINAL_ASSEMBLY, ierr))
  call EPSChaseBSEComputeResponse(eps, dipole, two, grid, width, EPS_CHASEBSE_LORENTZIAN, tolerance, re, im, bounds, &
                                  absorption, x, ierr)
  if (ierr /= 0) error stop 'the response'
  if (any(abs(cmplx(re, im) - 78/(1599 - cmplx(grid, width/2)**2)) > 1e-6)) error stop 'an array'
  PetscCallA(MatDestroy(dipole, ierr))

  ! PETSc prints these two errors.
  call EPSChaseBSESetMaxDegree(eps, seed, ierr)
  if (ierr /= PETSC_ERR_ARG_OUTOFRANGE) error stop 'an error code'
  call EPSSolve(eps, ierr)
  PetscCallA(EPSChaseBSEGetDiagnosis(eps, sentence, ierr))
  PetscCallA(EPSChaseBSEGetDiagnosis(eps, beginning, ierr))
  if (index(sentence, 'unstable') == 0 .or. beginning /= sentence(1:5)) error stop 'a string'

  PetscCallA(EPSChaseBSESetInstabilities(eps, PETSC_TRUE, ierr))
  PetscCallA(EPSSolve(eps, ierr))
  PetscCallA(EPSChaseBSEGetDiagnosis(eps, sentence, ierr))
  if (sentence /= '') error stop 'an empty string'
  PetscCallA(EPSGetEigenvalue(eps, first, energy, ignored, ierr))
  if (abs(energy - sqrt(3.0)) > 1e-3) error stop 'the energy'
  PetscCallA(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_EXACT_COLUMNS, columns, ierr))
  if (columns < 2) error stop 'a count'
  PetscCallA(EPSChaseBSEGetUnstableModes(eps, number, ierr))
  PetscCallA(EPSChaseBSEGetUnstableMode(eps, first, x, y, v, PETSC_NULL_VEC, ierr))
  if (number /= 1 .or. abs(x) + abs(y - 0.8) > 1e-3) error stop 'the unstable mode'
  PetscCallA(VecNorm(v, NORM_2, x, ierr))
  if (x < 0.1) error stop 'a vector'

  PetscCallA(MatCreate(PETSC_COMM_WORLD, shell, ierr))
  PetscCallA(MatSetSizes(shell, m, m, m, m, ierr))
  PetscCallA(MatSetType(shell, MATSHELL, ierr))
  PetscCallA(MatSetUp(shell, ierr))
  PetscCallA(MatChaseBSESetEntries(shell, chain, ierr))
  PetscCallA(EPSSetOperators(eps, shell, PETSC_NULL_MAT, ierr))
  PetscCallA(EPSSetProblemType(eps, EPS_HEP, ierr))
  PetscCallA(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL, ierr))
  PetscCallA(EPSSolve(eps, ierr))
  PetscCallA(EPSGetEigenvalue(eps, first, energy, ignored, ierr))
  if (abs(energy - (3 - 2*cos(acos(-1.0)/(m + 1)))) > 1e-3) error stop 'a subroutine'

  PetscCallA(MatDestroy(shell, ierr))
  PetscCallA(EPSDestroy(eps, ierr))
  PetscCallA(VecDestroy(v, ierr))
  PetscCallA(MatDestroy(H, ierr))
  PetscCallA(SlepcFinalize(ierr))
end program

! The matrix with 3 on its diagonal and -1 beside it.
subroutine chain(shell, firstRow, rows, firstColumn, columns, entries, ierr)
  use slepceps
  implicit none
  Mat :: shell
  PetscInt :: firstRow, rows, firstColumn, columns, i, j, distance
  PetscScalar :: entries(rows, columns)
  PetscErrorCode :: ierr

  PetscCall(MatGetSize(shell, i, j, ierr))
  if (firstRow + rows > i .or. firstColumn + columns > j) error stop 'the block'
  do j = 1, columns
    do i = 1, rows
      distance = abs(firstRow + i - firstColumn - j)
      entries(i, j) = merge(3, merge(-1, 0, distance == 1), distance == 0)
    end do
  end do
end subroutine

! A client of release 1.1.0: every subroutine and constant of its Fortran module. Never edit this file.
! H = [A I; -I -A] with A = diag(0.6, 1, 3, 4, ...) has an unstable mode at 0.8 i, a zero mode, and then sqrt(8).
#include <slepc/finclude/slepceps.h>
program fortran_client
  use slepceps
  use slepcchasebse
  implicit none
  PetscInt, parameter :: m = 60, n = 2*m, first = 0, degree = 30, seed = 7, order = 1000
  PetscReal, parameter :: bound = 70, assembly = 3, basis = 50, tolerance = 1e-4
  Mat :: H
  Vec :: Vr, Vi
  EPS :: eps
  PetscInt :: i, number
  PetscScalar :: a, b, energy, ignored
  PetscReal :: x, y
  PetscLogDouble :: fast, exact, sent, held
  PetscBool :: flag
  PetscEnum :: choice
  character(len=300) :: sentence
  PetscErrorCode :: ierr

  if (any([EPS_CHASEBSE_FP32, EPS_CHASEBSE_FP64, EPS_CHASEBSE_TF32, EPS_CHASEBSE_BF16] /= [0, 1, 2, 3])) error stop 'precisions'
  if (any([EPS_CHASEBSE_START_DIAGONAL, EPS_CHASEBSE_START_RANDOM] /= [0, 1])) error stop 'starts'
  if (any([EPS_CHASEBSE_PROJECTION_HERMITIAN, EPS_CHASEBSE_PROJECTION_NONHERMITIAN] /= [0, 1])) error stop 'projections'
  if (EPSCHASEBSE /= 'chasebse') error stop 'the type'

  PetscCallA(SlepcInitialize(PETSC_NULL_CHARACTER, ierr))
  PetscCallA(EPSChaseBSERegister(ierr))
  PetscCallA(EPSChaseBSEGetTakeOver(flag, ierr))
  if (flag) error stop 'TakeOver'
  PetscCallA(EPSChaseBSESetTakeOver(PETSC_TRUE, ierr))
  PetscCallA(EPSChaseBSEGetTakeOver(flag, ierr))
  if (.not. flag) error stop 'TakeOver'

  PetscCallA(MatCreate(PETSC_COMM_SELF, H, ierr))
  PetscCallA(MatSetSizes(H, n, n, n, n, ierr))
  PetscCallA(MatSetType(H, MATDENSE, ierr))
  PetscCallA(MatSetUp(H, ierr))
  b = 1
  do i = 0, m - 1
    a = real(i + 1)
    if (i == 0) a = 0.6
    if (i == 1) a = 1
    PetscCallA(MatSetValue(H, i, i, a, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(H, i, m + i, b, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(H, m + i, i, -b, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(H, m + i, m + i, -a, INSERT_VALUES, ierr))
  end do
  PetscCallA(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateVecs(H, Vr, Vi, ierr))
  PetscCallA(EPSCreate(PETSC_COMM_SELF, eps, ierr))
  PetscCallA(EPSSetOperators(eps, H, PETSC_NULL_MAT, ierr))
  PetscCallA(EPSSetType(eps, EPSCHASEBSE, ierr))
  PetscCallA(EPSSetTolerances(eps, tolerance, n, ierr))

  ! These are the defaults.
  PetscCallA(EPSChaseBSEGetPrecision(eps, choice, ierr))
  if (choice /= EPS_CHASEBSE_FP32) error stop 'Precision'
  PetscCallA(EPSChaseBSEGetStart(eps, choice, ierr))
  if (choice /= EPS_CHASEBSE_START_DIAGONAL) error stop 'Start'
  PetscCallA(EPSChaseBSEGetProjection(eps, choice, ierr))
  if (choice /= EPS_CHASEBSE_PROJECTION_HERMITIAN) error stop 'Projection'
  PetscCallA(EPSChaseBSEGetCorrections(eps, flag, ierr))
  if (.not. flag) error stop 'Corrections'
  PetscCallA(EPSChaseBSEGetWarmStart(eps, flag, ierr))
  if (.not. flag) error stop 'WarmStart'
  PetscCallA(EPSChaseBSEGetWholeSpace(eps, flag, ierr))
  if (.not. flag) error stop 'WholeSpace'
  PetscCallA(EPSChaseBSEGetHandBackNotice(eps, flag, ierr))
  if (.not. flag) error stop 'HandBackNotice'
  PetscCallA(EPSChaseBSEGetInstabilities(eps, flag, ierr))
  if (flag) error stop 'Instabilities'
  PetscCallA(EPSChaseBSEGetMaxDegree(eps, number, ierr))
  if (number /= 0) error stop 'MaxDegree'
  PetscCallA(EPSChaseBSEGetSeed(eps, number, ierr))
  if (number /= 0) error stop 'Seed'
  PetscCallA(EPSChaseBSEGetSharedOrder(eps, number, ierr))
  if (number /= 0) error stop 'SharedOrder'
  PetscCallA(EPSChaseBSEGetUpperBound(eps, x, ierr))
  if (x /= 0) error stop 'UpperBound'
  PetscCallA(EPSChaseBSEGetAssemblyBudget(eps, x, ierr))
  if (x /= 1024) error stop 'AssemblyBudget'
  PetscCallA(EPSChaseBSEGetBasisBudget(eps, x, ierr))
  if (x /= 4096) error stop 'BasisBudget'

  ! By default an unstable system is an error, which PETSc prints.
  call EPSSolve(eps, ierr)
  if (ierr == 0) error stop 'the refusal'
  PetscCallA(EPSChaseBSEGetDiagnosis(eps, sentence, ierr))
  if (sentence == '') error stop 'the diagnosis'

  PetscCallA(EPSChaseBSESetPrecision(eps, EPS_CHASEBSE_FP64, ierr))
  PetscCallA(EPSChaseBSESetStart(eps, EPS_CHASEBSE_START_RANDOM, ierr))
  PetscCallA(EPSChaseBSESetProjection(eps, EPS_CHASEBSE_PROJECTION_NONHERMITIAN, ierr))
  PetscCallA(EPSChaseBSESetCorrections(eps, PETSC_FALSE, ierr))
  PetscCallA(EPSChaseBSESetWarmStart(eps, PETSC_FALSE, ierr))
  PetscCallA(EPSChaseBSESetWholeSpace(eps, PETSC_FALSE, ierr))
  PetscCallA(EPSChaseBSESetHandBackNotice(eps, PETSC_FALSE, ierr))
  PetscCallA(EPSChaseBSESetInstabilities(eps, PETSC_TRUE, ierr))
  PetscCallA(EPSChaseBSESetMaxDegree(eps, degree, ierr))
  PetscCallA(EPSChaseBSESetSeed(eps, seed, ierr))
  PetscCallA(EPSChaseBSESetSharedOrder(eps, order, ierr))
  PetscCallA(EPSChaseBSESetUpperBound(eps, bound, ierr))
  PetscCallA(EPSChaseBSESetAssemblyBudget(eps, assembly, ierr))
  PetscCallA(EPSChaseBSESetBasisBudget(eps, basis, ierr))

  PetscCallA(EPSChaseBSEGetPrecision(eps, choice, ierr))
  if (choice /= EPS_CHASEBSE_FP64) error stop 'Precision'
  PetscCallA(EPSChaseBSEGetStart(eps, choice, ierr))
  if (choice /= EPS_CHASEBSE_START_RANDOM) error stop 'Start'
  PetscCallA(EPSChaseBSEGetProjection(eps, choice, ierr))
  if (choice /= EPS_CHASEBSE_PROJECTION_NONHERMITIAN) error stop 'Projection'
  PetscCallA(EPSChaseBSEGetCorrections(eps, flag, ierr))
  if (flag) error stop 'Corrections'
  PetscCallA(EPSChaseBSEGetWarmStart(eps, flag, ierr))
  if (flag) error stop 'WarmStart'
  PetscCallA(EPSChaseBSEGetWholeSpace(eps, flag, ierr))
  if (flag) error stop 'WholeSpace'
  PetscCallA(EPSChaseBSEGetHandBackNotice(eps, flag, ierr))
  if (flag) error stop 'HandBackNotice'
  PetscCallA(EPSChaseBSEGetInstabilities(eps, flag, ierr))
  if (.not. flag) error stop 'Instabilities'
  PetscCallA(EPSChaseBSEGetMaxDegree(eps, number, ierr))
  if (number /= degree) error stop 'MaxDegree'
  PetscCallA(EPSChaseBSEGetSeed(eps, number, ierr))
  if (number /= seed) error stop 'Seed'
  PetscCallA(EPSChaseBSEGetSharedOrder(eps, number, ierr))
  if (number /= order) error stop 'SharedOrder'
  PetscCallA(EPSChaseBSEGetUpperBound(eps, x, ierr))
  if (x /= bound) error stop 'UpperBound'
  PetscCallA(EPSChaseBSEGetAssemblyBudget(eps, x, ierr))
  if (x /= assembly) error stop 'AssemblyBudget'
  PetscCallA(EPSChaseBSEGetBasisBudget(eps, x, ierr))
  if (x /= basis) error stop 'BasisBudget'

  PetscCallA(EPSSolve(eps, ierr))
  PetscCallA(EPSChaseBSEGetDiagnosis(eps, sentence, ierr))
  if (sentence /= '') error stop 'the empty diagnosis'
  PetscCallA(EPSGetEigenvalue(eps, first, energy, ignored, ierr))
  if (abs(energy - sqrt(8.0)) > 1e-3) error stop 'the energy'
  PetscCallA(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_FAST_COLUMNS, fast, ierr))
  PetscCallA(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_EXACT_COLUMNS, exact, ierr))
  PetscCallA(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_BYTES_SENT, sent, ierr))
  PetscCallA(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_BYTES_HELD, held, ierr))
  if (fast < 0 .or. exact <= 0 .or. sent /= 0 .or. held <= 0) error stop 'the counts'

  PetscCallA(EPSChaseBSEGetZeroModes(eps, number, ierr))
  if (number /= 1) error stop 'the zero modes'
  PetscCallA(EPSChaseBSEGetUnstableModes(eps, number, ierr))
  if (number /= 1) error stop 'the unstable modes'
  PetscCallA(EPSChaseBSEGetUnstableMode(eps, first, x, y, PETSC_NULL_VEC, PETSC_NULL_VEC, ierr))
  if (abs(x) + abs(y - 0.8) > 1e-3) error stop 'the unstable value'
  PetscCallA(EPSChaseBSEGetUnstableMode(eps, first, x, y, Vr, Vi, ierr))
  PetscCallA(VecNorm(Vr, NORM_2, x, ierr))
  PetscCallA(VecNorm(Vi, NORM_2, y, ierr))
  if (abs(hypot(x, y) - 1) > 1e-3) error stop 'the unstable vector'

  PetscCallA(EPSDestroy(eps, ierr))
  PetscCallA(VecDestroy(Vr, ierr))
  PetscCallA(VecDestroy(Vi, ierr))
  PetscCallA(MatDestroy(H, ierr))
  PetscCallA(SlepcFinalize(ierr))
end program

/*
   chasebse: a SLEPc eigensolver for the lowest eigenpairs of Bethe-Salpeter matrices, or those around a target.

   An application needs this header only to call the functions below. Options alone also do:
   -dll_append libchasebse.so -eps_type chasebse
*/
#pragma once

#include <slepceps.h>

/*MC
   EPSCHASEBSE - The type "chasebse": subspace iteration for Bethe-Salpeter matrices H = [A B; -conj(B) -conj(A)] and
   for Hermitian matrices.

   Notes:
   It solves EPS_BSE, EPS_LREP and EPS_HEP, and EPS_NHEP where diag(I, -I) H is Hermitian and positive definite.

   A setter below does nothing on an EPS of another type, and a getter fails there.

   Fortran Note:
   The module slepcchasebse has every function and constant of this header. Each function is a subroutine with ierr as
   its last argument. Declare a value of an enumeration as PetscEnum.

   Level: beginner

.seealso: `EPSSetType()`, `EPSChaseBSERegister()`, `EPSChaseBSESetTakeOver()`
M*/
#define EPSCHASEBSE "chasebse"

/*E
   EPSChaseBSEPrecision - How the matrix is stored and multiplied in the filter and the correction steps.
   The results have the working precision whatever the choice.

   Values:
+  EPS_CHASEBSE_AUTO     - the default. It is `EPS_CHASEBSE_SCALED16` for a large matrix whose diagonal dominates, and
FP32 for other matrices and for the parts that 16 bits would round too much. .  EPS_CHASEBSE_FP32     - single precision
.  EPS_CHASEBSE_FP64     - double precision
.  EPS_CHASEBSE_TF32     - TensorFloat-32 on a GPU, and FP32 elsewhere
.  EPS_CHASEBSE_BF16     - bfloat16 on a GPU or with oneDNN on AVX-512, and FP32 elsewhere
-  EPS_CHASEBSE_SCALED16 - scaled numbers of 16 bits, which are integers on x86 processors from AVX2 on and half
precision on a GPU; FP32 elsewhere
E*/
typedef enum {
  EPS_CHASEBSE_FP32,
  EPS_CHASEBSE_FP64,
  EPS_CHASEBSE_TF32,
  EPS_CHASEBSE_BF16,
  EPS_CHASEBSE_AUTO,
  EPS_CHASEBSE_SCALED16
} EPSChaseBSEPrecision;

/*E
   EPSChaseBSEStart - Where the first basis comes from, beyond an initial space.

   Values:
+  EPS_CHASEBSE_START_DIAGONAL - the lowest diagonal entries of A where the diagonal dominates, the default
-  EPS_CHASEBSE_START_RANDOM   - random vectors with a damped lower half
E*/
typedef enum { EPS_CHASEBSE_START_DIAGONAL, EPS_CHASEBSE_START_RANDOM } EPSChaseBSEStart;

/*E
   EPSChaseBSEProjection - The variant of the oblique Rayleigh-Ritz step.

   Values:
+  EPS_CHASEBSE_PROJECTION_HERMITIAN    - the Hermitian one, with the other as its back-up, the default
-  EPS_CHASEBSE_PROJECTION_NONHERMITIAN - always the back-up
E*/
typedef enum { EPS_CHASEBSE_PROJECTION_HERMITIAN, EPS_CHASEBSE_PROJECTION_NONHERMITIAN } EPSChaseBSEProjection;

/*E
   EPSChaseBSECount - What the last solve spent, see EPSChaseBSEGetCount().

   Values:
+  EPS_CHASEBSE_FAST_COLUMNS  - real columns multiplied by the rounded copy of the matrix
.  EPS_CHASEBSE_EXACT_COLUMNS - real columns multiplied by the application's matrix
.  EPS_CHASEBSE_BYTES_SENT    - by the rank that sent most
.  EPS_CHASEBSE_BYTES_HELD    - at the peak, by the rank that held most
-  EPS_CHASEBSE_COPIED_SHARE  - of the matrix, from 0 to 1, that every rank kept a copy of throughout
E*/
typedef enum {
  EPS_CHASEBSE_FAST_COLUMNS,
  EPS_CHASEBSE_EXACT_COLUMNS,
  EPS_CHASEBSE_BYTES_SENT,
  EPS_CHASEBSE_BYTES_HELD,
  EPS_CHASEBSE_COPIED_SHARE
} EPSChaseBSECount;

/*@
   EPSChaseBSERegister - Makes the type EPSCHASEBSE known to SLEPc.

   Not Collective

   Options Database Key:
.  -eps_chasebse_take_over - calls EPSChaseBSESetTakeOver(); it takes no prefix

   Note:
   Call it after each SlepcInitialize() in a program that is linked with the library. Loading the library with
   -dll_append calls it too. Further calls do nothing.

   Level: beginner

.seealso: `EPSCHASEBSE`, `EPSSetType()`, `EPSChaseBSESetTakeOver()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSERegister(void);

/*@
   EPSChaseBSESetTakeOver - Lets chasebse answer to the name EPSKRYLOVSCHUR, for applications that hard-code that
   type.

   Not Collective, but all ranks must agree

   Input Parameter:
.  takeOver - whether an EPS that gets that type from now on is affected

   Options Database Key:
.  -eps_chasebse_take_over (true|false) - it takes no prefix, and is false by default

   Notes:
   chasebse then solves what it supports and leaves the rest to the real Krylov-Schur. EPSView() says which of the two
   ran.

   The setting lasts until SlepcFinalize().

   Level: intermediate

.seealso: `EPSChaseBSEGetTakeOver()`, `EPSChaseBSESetHandBackNotice()`, `EPSChaseBSERegister()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetTakeOver(PetscBool takeOver);

/*@
   EPSChaseBSEGetTakeOver - Gets whether chasebse answers to the name EPSKRYLOVSCHUR.

   Not Collective

   Output Parameter:
.  takeOver - the setting

   Level: intermediate

.seealso: `EPSChaseBSESetTakeOver()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetTakeOver(PetscBool *takeOver);

/*@
   EPSChaseBSESetPrecision - Sets the precision of the products in the filter and the correction steps.

   Logically Collective

   Input Parameters:
+  eps       - the eigensolver
-  precision - the precision

   Options Database Key:
.  -eps_chasebse_precision (auto|fp32|fp64|tf32|bf16|scaled16) - auto by default

   Note:
   The results are as accurate with each. The solver moves to a wider precision by itself where a narrow one stalls.

   Level: intermediate

.seealso: `EPSChaseBSEGetPrecision()`, `EPSChaseBSEPrecision`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetPrecision(EPS eps, EPSChaseBSEPrecision precision);

/*@
   EPSChaseBSEGetPrecision - Gets the precision of the products in the filter and the correction steps.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  precision - the precision

   Note:
   `EPS_CHASEBSE_AUTO` is given as `EPS_CHASEBSE_FP32`, the precision of its sums. `EPSView()` tells the two apart.

   Level: intermediate

.seealso: `EPSChaseBSESetPrecision()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetPrecision(EPS eps, EPSChaseBSEPrecision *precision);

/*@
   EPSChaseBSESetStart - Sets where the first basis comes from.

   Logically Collective

   Input Parameters:
+  eps   - the eigensolver
-  start - the start

   Options Database Key:
.  -eps_chasebse_start (diagonal|random) - diagonal by default

   Note:
   An initial space, or the basis of the last solve, is used first with either.

   Level: advanced

.seealso: `EPSChaseBSEGetStart()`, `EPSChaseBSEStart`, `EPSChaseBSESetWarmStart()`, `EPSChaseBSESetSeed()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetStart(EPS eps, EPSChaseBSEStart start);

/*@
   EPSChaseBSEGetStart - Gets where the first basis comes from.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  start - the start

   Level: advanced

.seealso: `EPSChaseBSESetStart()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetStart(EPS eps, EPSChaseBSEStart *start);

/*@
   EPSChaseBSESetProjection - Sets the variant of the oblique Rayleigh-Ritz step.

   Logically Collective

   Input Parameters:
+  eps        - the eigensolver
-  projection - the variant

   Options Database Key:
.  -eps_chasebse_projection (hermitian|nonhermitian) - hermitian by default

   Note:
   The non-Hermitian one is slower, and its eigenvalues converge only as fast as the residuals. Only a problem
   whose eigenvalues come in pairs has it. The others keep the Hermitian one, and EPSView() says so.

   Level: advanced

.seealso: `EPSChaseBSEGetProjection()`, `EPSChaseBSEProjection`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetProjection(EPS eps, EPSChaseBSEProjection projection);

/*@
   EPSChaseBSEGetProjection - Gets the variant of the oblique Rayleigh-Ritz step.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  projection - the variant

   Level: advanced

.seealso: `EPSChaseBSESetProjection()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetProjection(EPS eps, EPSChaseBSEProjection *projection);

/*@
   EPSChaseBSESetCorrections - Sets whether preconditioned correction steps may take the place of the filter.

   Logically Collective

   Input Parameters:
+  eps     - the eigensolver
-  allowed - whether they may

   Options Database Key:
.  -eps_chasebse_corrections (true|false) - true by default

   Note:
   They are taken as long as they gain more for each product. Without them the filter works alone, until the basis
   fills half the space.

   Level: advanced

.seealso: `EPSChaseBSEGetCorrections()`, `EPSChaseBSESetWholeSpace()`, `EPSChaseBSESetMaxDegree()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetCorrections(EPS eps, PetscBool allowed);

/*@
   EPSChaseBSEGetCorrections - Gets whether preconditioned correction steps may take the place of the filter.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  allowed - whether they may

   Level: advanced

.seealso: `EPSChaseBSESetCorrections()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetCorrections(EPS eps, PetscBool *allowed);

/*@
   EPSChaseBSESetWarmStart - Sets whether a solve starts from the basis of the last one on this EPS.

   Logically Collective

   Input Parameters:
+  eps       - the eigensolver
-  warmStart - whether it does

   Options Database Key:
.  -eps_chasebse_warm_start (true|false) - true by default

   Note:
   Without it each solve is independent of the earlier ones. EPSSetInitialSpace() takes precedence, and EPSReset()
   forgets the basis.

   Level: intermediate

.seealso: `EPSChaseBSEGetWarmStart()`, `EPSSetInitialSpace()`, `EPSChaseBSESetStart()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetWarmStart(EPS eps, PetscBool warmStart);

/*@
   EPSChaseBSEGetWarmStart - Gets whether a solve starts from the basis of the last one on this EPS.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  warmStart - whether it does

   Level: intermediate

.seealso: `EPSChaseBSESetWarmStart()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetWarmStart(EPS eps, PetscBool *warmStart);

/*@
   EPSChaseBSESetMaxDegree - Sets the highest degree of the filter in one iteration.

   Logically Collective

   Input Parameters:
+  eps    - the eigensolver
-  degree - the degree in H^2, or 0

   Options Database Key:
.  -eps_chasebse_max_degree degree - 0 by default

   Note:
   With 0 the spectrum and the precision decide. A negative degree is an error.

   Level: advanced

.seealso: `EPSChaseBSEGetMaxDegree()`, `EPSChaseBSESetUpperBound()`, `EPSChaseBSESetPrecision()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetMaxDegree(EPS eps, PetscInt degree);

/*@
   EPSChaseBSEGetMaxDegree - Gets the highest degree of the filter in one iteration.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  degree - the degree in H^2, or 0

   Level: advanced

.seealso: `EPSChaseBSESetMaxDegree()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetMaxDegree(EPS eps, PetscInt *degree);

/*@
   EPSChaseBSESetUpperBound - Sets the top of the spectrum, which the filter needs.

   Logically Collective

   Input Parameters:
+  eps   - the eigensolver
-  bound - the top in the unit of the matrix, or 0

   Options Database Key:
.  -eps_chasebse_upper_bound bound - 0 by default

   Note:
   With 0 it comes from Lanczos steps. A bound that is too low is raised.

   Level: advanced

.seealso: `EPSChaseBSEGetUpperBound()`, `EPSChaseBSESetMaxDegree()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetUpperBound(EPS eps, PetscReal bound);

/*@
   EPSChaseBSEGetUpperBound - Gets the top of the spectrum, which the filter needs.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  bound - the top in the unit of the matrix, or 0

   Level: advanced

.seealso: `EPSChaseBSESetUpperBound()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetUpperBound(EPS eps, PetscReal *bound);

/*@
   EPSChaseBSESetAssemblyBudget - Sets how much memory a rank may spend on a dense copy of a shell or sparse matrix.

   Logically Collective

   Input Parameters:
+  eps       - the eigensolver
-  megabytes - the budget, which is not negative

   Options Database Key:
.  -eps_chasebse_assembly_budget megabytes - 1024 by default

   Note:
   A shell is assembled if the copy fits and is cheaper than the iteration would be. Give 0 for a shell whose product
   is far cheaper than a dense one.

   Level: intermediate

.seealso: `EPSChaseBSEGetAssemblyBudget()`, `EPSChaseBSESetBasisBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetAssemblyBudget(EPS eps, PetscReal megabytes);

/*@
   EPSChaseBSEGetAssemblyBudget - Gets how much memory a rank may spend on a dense copy of a shell or sparse matrix.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  megabytes - the budget, which is not negative

   Level: intermediate

.seealso: `EPSChaseBSESetAssemblyBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetAssemblyBudget(EPS eps, PetscReal *megabytes);

/*@
   EPSChaseBSESetWholeSpace - Sets whether a dense solve on the whole space may take the place of the iteration.

   Logically Collective

   Input Parameters:
+  eps     - the eigensolver
-  allowed - whether it may

   Options Database Key:
.  -eps_chasebse_whole_space (true|false) - true by default

   Note:
   It is taken where it is cheaper and fits the basis budget. If it is forbidden, only a basis that needs every state
   spans the whole space.

   Level: advanced

.seealso: `EPSChaseBSEGetWholeSpace()`, `EPSChaseBSESetBasisBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetWholeSpace(EPS eps, PetscBool allowed);

/*@
   EPSChaseBSEGetWholeSpace - Gets whether a dense solve on the whole space may take the place of the iteration.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  allowed - whether it may

   Level: advanced

.seealso: `EPSChaseBSESetWholeSpace()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetWholeSpace(EPS eps, PetscBool *allowed);

/*@
   EPSChaseBSESetMemoryBudget - Sets how much memory a rank may add during a solve.

   Logically Collective

   Input Parameters:
+  eps       - the eigensolver
-  megabytes - the budget, or 0 for the rank's share of the free memory

   Options Database Key:
.  -eps_chasebse_memory_budget megabytes - 0 by default

   Notes:
   The budget covers the basis, the work arrays, the eigenvectors and the copy of the matrix. The copy gets what the
   others leave, and the parts of it that do not fit are formed anew for each product. A smaller budget thus costs time.
   If it is too small for the basis, `EPSSolve()` fails at its start and names the amount that is needed.

   By default the ranks of a node share 90% of what the node, or their cgroup, has free. For a matrix on a GPU the
budget is one of device memory, and the ranks of a device share it.

   Level: intermediate

.seealso: `EPSChaseBSEGetMemoryBudget()`, `EPSChaseBSESetBasisBudget()`, `EPSChaseBSESetAssemblyBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetMemoryBudget(EPS eps, PetscReal megabytes);

/*@
   EPSChaseBSEGetMemoryBudget - Gets how much memory a rank may add during a solve.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  megabytes - the budget, or 0 for the rank's share of the free memory

   Level: intermediate

.seealso: `EPSChaseBSESetMemoryBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetMemoryBudget(EPS eps, PetscReal *megabytes);

/*@
   EPSChaseBSESetBasisBudget - Sets how much memory a rank may spend on a basis that is larger than the solve needs.

   Logically Collective

   Input Parameters:
+  eps       - the eigensolver
-  megabytes - the budget, which is not negative

   Options Database Key:
.  -eps_chasebse_basis_budget megabytes - 4096 by default

   Notes:
   Such a basis is one that grows to save products with a shell, or the whole space. The budget does not limit the
   eigenpairs asked for.

   Whatever the budget, the ranks of a node spend at most half of its memory in that way.

   Level: intermediate

.seealso: `EPSChaseBSEGetBasisBudget()`, `EPSChaseBSESetAssemblyBudget()`, `EPSChaseBSESetWholeSpace()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetBasisBudget(EPS eps, PetscReal megabytes);

/*@
   EPSChaseBSEGetBasisBudget - Gets how much memory a rank may spend on a basis that is larger than the solve needs.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  megabytes - the budget, which is not negative

   Level: intermediate

.seealso: `EPSChaseBSESetBasisBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetBasisBudget(EPS eps, PetscReal *megabytes);

/*@
   EPSChaseBSESetSharedOrder - Sets the order from which the ranks share the small eigenproblems and factorisations.

   Logically Collective

   Input Parameters:
+  eps   - the eigensolver
-  order - the least order that goes to ELPA and ScaLAPACK, or 0 to let the solver choose

   Options Database Key:
.  -eps_chasebse_shared_order order - 0 by default

   Notes:
   Below this order one rank does the work, with LAPACK or cuSOLVER. A basis of k complex pairs has the order 2k.

   The option has no effect in a build without ELPA. `EPSView()` tells whether anything was shared.

   Level: advanced

.seealso: `EPSChaseBSEGetSharedOrder()`, `EPSChaseBSESetWholeSpace()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetSharedOrder(EPS eps, PetscInt order);

/*@
   EPSChaseBSEGetSharedOrder - Gets the order from which the ranks share the small eigenproblems and factorisations.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  order - the least order that goes to ELPA and ScaLAPACK, or 0 if the solver chooses

   Level: advanced

.seealso: `EPSChaseBSESetSharedOrder()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetSharedOrder(EPS eps, PetscInt *order);

/*@
   EPSChaseBSESetPositive - Sets whether negative eigenvalues are left out.

   Logically Collective

   Input Parameters:
+  eps      - the eigensolver
-  positive - whether they are

   Options Database Key:
.  -eps_chasebse_positive (true|false) - false by default

   Note:
   The solve then returns the nev lowest eigenvalues that are not negative, or the nev of them nearest to the target,
   however many negative ones lie between. It does nothing for a structured problem, in which SLEPc adds the partners.

   Level: intermediate

.seealso: `EPSChaseBSEGetPositive()`, `EPSSetDimensions()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetPositive(EPS eps, PetscBool positive);

/*@
   EPSChaseBSEGetPositive - Gets whether negative eigenvalues are left out.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  positive - whether they are

   Level: intermediate

.seealso: `EPSChaseBSESetPositive()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetPositive(EPS eps, PetscBool *positive);

/*@
   EPSChaseBSESetRealBlocks - Promises that a shell is real, and that it is [A B; -B -A] if it has halves.

   Logically Collective

   Input Parameters:
+  eps      - the eigensolver
-  promised - whether that is so

   Options Database Key:
.  -eps_chasebse_real_blocks (true|false) - false by default

   Note:
   This saves the calls of the shell's product that would find it out. The test of the symmetry refuses a shell that
   breaks the promise.

   Level: advanced

.seealso: `EPSChaseBSEGetRealBlocks()`, `STSetPreconditionerMat()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetRealBlocks(EPS eps, PetscBool promised);

/*@
   EPSChaseBSEGetRealBlocks - Gets whether the blocks of a shell are promised to be real.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  promised - whether they are

   Level: advanced

.seealso: `EPSChaseBSESetRealBlocks()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetRealBlocks(EPS eps, PetscBool *promised);

/*@
   EPSChaseBSESetAcceptAsymmetry - Sets whether a slightly asymmetric matrix gives the eigenpairs that it supports.

   Logically Collective

   Input Parameters:
+  eps      - the eigensolver
-  accepted - whether it does

   Options Database Key:
.  -eps_chasebse_accept_asymmetry (true|false) - false by default, which ends such a solve with a negative reason

   Notes:
   An eigenpair then counts as converged once its residual is within three times what the asymmetry adds to it. If one
   of them misses the tolerance, the reason is EPS_CONVERGED_USER, EPSGetErrorEstimate() says how far each holds, and
   EPSChaseBSEGetDiagnosis() gives a sentence for the user. An asymmetry above 1e-3 of the norm is still an error.

   Level: intermediate

.seealso: `EPSChaseBSEGetAcceptAsymmetry()`, `EPSChaseBSEGetDiagnosis()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetAcceptAsymmetry(EPS eps, PetscBool accepted);

/*@
   EPSChaseBSEGetAcceptAsymmetry - Gets whether a slightly asymmetric matrix gives the eigenpairs that it supports.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  accepted - whether it does

   Level: intermediate

.seealso: `EPSChaseBSESetAcceptAsymmetry()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetAcceptAsymmetry(EPS eps, PetscBool *accepted);

/*@
   EPSChaseBSESetInstabilities - Sets whether the solve of an unstable system returns its stable states.

   Logically Collective

   Input Parameters:
+  eps     - the eigensolver
-  allowed - whether it does

   Options Database Key:
.  -eps_chasebse_instabilities (true|false) - false by default, which makes such a system an error

   Note:
   The unstable modes are then set aside for EPSChaseBSEGetUnstableMode().

   Level: intermediate

.seealso: `EPSChaseBSEGetInstabilities()`, `EPSChaseBSEGetUnstableModes()`, `EPSChaseBSEGetUnstableMode()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetInstabilities(EPS eps, PetscBool allowed);

/*@
   EPSChaseBSEGetInstabilities - Gets whether the solve of an unstable system returns its stable states.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  allowed - whether it does

   Level: intermediate

.seealso: `EPSChaseBSESetInstabilities()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetInstabilities(EPS eps, PetscBool *allowed);

/*@
   EPSChaseBSESetSeed - Sets the seed of the random columns.

   Logically Collective

   Input Parameters:
+  eps  - the eigensolver
-  seed - the seed

   Options Database Key:
.  -eps_chasebse_seed seed - 0 by default

   Note:
   The columns do not depend on the number of ranks.

   Level: advanced

.seealso: `EPSChaseBSEGetSeed()`, `EPSChaseBSESetStart()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetSeed(EPS eps, PetscInt seed);

/*@
   EPSChaseBSEGetSeed - Gets the seed of the random columns.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  seed - the seed

   Level: advanced

.seealso: `EPSChaseBSESetSeed()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetSeed(EPS eps, PetscInt *seed);

/*@
   EPSChaseBSESetHandBackNotice - Sets whether a line on standard error says why a problem is left to the real
   Krylov-Schur.

   Logically Collective

   Input Parameters:
+  eps    - the eigensolver
-  notice - whether it does

   Options Database Key:
.  -eps_chasebse_hand_back_notice (true|false) - true by default

   Note:
   It matters only under EPSChaseBSESetTakeOver(). Another such line says that zero modes were set aside. EPSView()
   says both in any case.

   Level: advanced

.seealso: `EPSChaseBSEGetHandBackNotice()`, `EPSChaseBSESetTakeOver()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetHandBackNotice(EPS eps, PetscBool notice);

/*@
   EPSChaseBSEGetHandBackNotice - Gets whether a line on standard error says why a problem is left to the real
   Krylov-Schur.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  notice - whether it does

   Level: advanced

.seealso: `EPSChaseBSESetHandBackNotice()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetHandBackNotice(EPS eps, PetscBool *notice);

/*@
   EPSChaseBSEGetCount - Gets a measure of what the last solve spent.

   Not Collective

   Input Parameters:
+  eps   - the eigensolver
-  which - the measure

   Output Parameter:
.  count - its value, the same on all ranks

   Note:
   An eigenvector of a BSE matrix takes two real columns, and one of a Hermitian matrix one.

   Level: advanced

.seealso: `EPSChaseBSECount`, `EPSView()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetCount(EPS eps, EPSChaseBSECount which, PetscLogDouble *count);

/*@
   EPSChaseBSEGetDiagnosis - Gets a sentence on why the last solve failed.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  sentence - the text, which is empty if the solve has met the tolerance

   Note:
   The text belongs to the EPS and lasts until its next set-up.

   Fortran Note:
   Pass a character variable. The text is copied into it, and cut to its length.

   Level: intermediate

.seealso: `EPSGetConvergedReason()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetDiagnosis(EPS eps, const char *sentence[]);

/*@
   EPSChaseBSEGetZeroModes - Gets the number of zero modes that the last solve has found.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  count - their number

   Note:
   Those of a BSE matrix are not among the eigenpairs. Those of a Hermitian matrix are.

   Level: intermediate

.seealso: `EPSChaseBSEGetUnstableModes()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetZeroModes(EPS eps, PetscInt *count);

/*@
   EPSChaseBSEGetUnstableModes - Gets the number of unstable modes that the last solve has set aside.

   Not Collective

   Input Parameter:
.  eps - the eigensolver

   Output Parameter:
.  count - their number

   Level: intermediate

.seealso: `EPSChaseBSESetInstabilities()`, `EPSChaseBSEGetUnstableMode()`, `EPSChaseBSEGetZeroModes()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetUnstableModes(EPS eps, PetscInt *count);

/*@
   EPSChaseBSEGetUnstableMode - Gets the eigenvalue and the right eigenvector of an unstable mode.

   Collective if a vector is given

   Input Parameters:
+  eps - the eigensolver
-  i   - the index of the mode, from 0; the largest eigenvalue comes first

   Output Parameters:
+  real      - the real part of the eigenvalue
.  imaginary - its imaginary part; of a conjugate pair, this is the one above the real axis
.  Vr        - the eigenvector, of norm 1, or its real part in a real build
-  Vi        - its imaginary part in a real build, and zero in a complex one

   Note:
   Any output may be NULL.

   Fortran Note:
   A vector may be PETSC_NULL_VEC.

   Level: intermediate

.seealso: `EPSChaseBSESetInstabilities()`, `EPSChaseBSEGetUnstableModes()`, `EPSGetEigenvector()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetUnstableMode(EPS eps, PetscInt i, PetscReal *real, PetscReal *imaginary,
                                                       Vec Vr, Vec Vi);

/*S
   MatChaseBSEEntriesFn - A function that gives a block of the entries of a shell.

   Calling Sequence:
+  shell       - the matrix
.  firstRow    - the global index of the block's first row, from 0
.  rows        - the number of its rows, all of which belong to the calling rank
.  firstColumn - the global index of its first column
.  columns     - the number of its columns
.  entries     - room on the host for the block, by columns: entry (firstRow + i, firstColumn + j) goes to i + j * rows
-  context     - what was given to `MatChaseBSESetEntries()`

   Level: intermediate

.seealso: `MatChaseBSESetEntries()`
S*/
typedef PetscErrorCode MatChaseBSEEntriesFn(Mat shell, PetscInt firstRow, PetscInt rows, PetscInt firstColumn,
                                            PetscInt columns, PetscScalar entries[], void *context);

/*@C
   MatChaseBSESetEntries - Lets a shell give blocks of its entries, so that it is solved as a dense matrix without being
   stored as one.

   Logically Collective

   Input Parameters:
+  shell   - a MATSHELL that is A, B, another block of a nest, or all of H
.  entries - the function that gives them
-  context - what that function gets as its last argument; may be NULL

   Notes:
   Each rank asks for its own rows, some columns at a time, and goes over the matrix several times in a solve. The
   function must give the same numbers each time. It is called from one thread and may start others. It must not
   communicate, as the ranks do not call it together. An error that it returns on one rank ends the solve on all, with
   its code and its message.

   A shell that lacks MATOP_MULT or MATOP_MULT_TRANSPOSE gets it, computed from the entries. The shell must not have
   been scaled or shifted, and cannot be afterwards, as this function calls `MatShellSetManageScalingShifts()`.

   Fortran Note:
   There is no context. Pass a subroutine with the arguments (shell, firstRow, rows, firstColumn, columns, entries,
   ierr), which declares PetscScalar :: entries(rows, columns).

   Level: intermediate

.seealso: `MatChaseBSEEntriesFn`, `MatCreateShell()`, `MatCreateBSE()`
@*/
SLEPC_EXTERN PetscErrorCode MatChaseBSESetEntries(Mat shell, MatChaseBSEEntriesFn *entries, void *context);

/*E
   EPSChaseBSELineShape - The shape of the lines of a spectrum.

   Values:
+  EPS_CHASEBSE_LORENTZIAN - that of a damping by half the width
-  EPS_CHASEBSE_GAUSSIAN   - the undamped response, convolved with a Gaussian
E*/
typedef enum { EPS_CHASEBSE_LORENTZIAN, EPS_CHASEBSE_GAUSSIAN } EPSChaseBSELineShape;

/*@
   EPSChaseBSEComputeResponse - Computes the response of all states to some dipoles, with a bound on its error.

   Collective

   Input Parameters:
+  eps      - an eigensolver of any type, which has its matrix and its problem type
.  dipoles  - a matrix with a row for each row of A, and p columns d, which may be zero or dependent
.  n        - the number of energies
.  energies - in the unit of the matrix, in any order, and the same on all ranks
.  width    - the full width of a line at half maximum, which is twice a damping
.  shape    - that of the lines
-  tol      - for the error relative to the highest peak, or PETSC_DEFAULT for 1e-3

   Output Parameters:
+  real       - the real part of the polarisability: n symmetric tensors of p x p numbers, one after the other
.  imaginary  - its imaginary part, in the same way
.  bounds     - for each energy, a bound on the 2-norm of the polarisability's error
.  absorption - n such tensors, in which each state of positive energy E is a line of the area 2 E Re(t t*)
-  error      - the largest bound of either quantity, relative to its highest peak; above tol if that is out of reach

   Notes:
   A state [x; y] with |x|^2 - |y|^2 = 1 has the moments t = d . x + conj(d) . y. The polarisability is the sum of
   Re(t t*) (1 / (E - z) + 1 / (E + z)) over the states of positive energy E, at z = energy + i width / 2 for Lorentzian
   lines. An EPS_HEP problem is A alone, with y = 0. Where the lower row of H does not mirror the upper one, the states
   of negative energy give the second term.

   The method is block Lanczos with the products of a solve. It keeps no basis, and needs no solve. The converged
   eigenvectors of the last one, or before a solve the vectors of EPSSetInitialSpace(), enter as exact lines if they are
   accurate enough. The EPS keeps its results.

   The bound assumes a stable system. It is an error if the dipoles lead to an instability, or the last solve has found
   one. The part of the bound that is due to the number of steps is strict in exact arithmetic, for either shape. The
   part that is due to rounding is an estimate.

   The monitors of the EPS get the number of steps, no converged eigenpair, and the present value of error.

   Any output may be NULL. All ranks get all numbers, and must ask for the same outputs.

   Fortran Note:
   Pass all outputs. The tensors are arrays of the shape (p, p, n).

   Level: intermediate

.seealso: `EPSSolve()`, `EPSChaseBSELineShape`, `EPSChaseBSESetAssemblyBudget()`
@*/
SLEPC_EXTERN PetscErrorCode EPSChaseBSEComputeResponse(EPS eps, Mat dipoles, PetscInt n, const PetscReal energies[],
                                                       PetscReal width, EPSChaseBSELineShape shape, PetscReal tol,
                                                       PetscReal real[], PetscReal imaginary[], PetscReal bounds[],
                                                       PetscReal absorption[], PetscReal *error);

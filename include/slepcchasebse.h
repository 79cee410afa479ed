/*
   chasebse: a SLEPc eigensolver for the lowest eigenpairs of Bethe-Salpeter matrices, or those around a target.

   An application needs this header only to call the functions below. Options alone also do:
   -dll_append libchasebse.so -eps_type chasebse
*/
#pragma once

#include <slepceps.h>

#define EPSCHASEBSE "chasebse"

/*E
   EPSChaseBSEPrecision - How the matrix is stored and multiplied in the filter and the correction steps.
   The results have the working precision whatever the choice.

   Values:
+  EPS_CHASEBSE_FP32 - single precision, the default
.  EPS_CHASEBSE_FP64 - double precision
.  EPS_CHASEBSE_TF32 - TensorFloat-32 on a GPU, and FP32 elsewhere
-  EPS_CHASEBSE_BF16 - bfloat16 on a GPU or with oneDNN on AVX-512, and FP32 elsewhere
E*/
typedef enum { EPS_CHASEBSE_FP32, EPS_CHASEBSE_FP64, EPS_CHASEBSE_TF32, EPS_CHASEBSE_BF16 } EPSChaseBSEPrecision;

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
-  EPS_CHASEBSE_BYTES_HELD    - at the peak, by the rank that held most
E*/
typedef enum {
  EPS_CHASEBSE_FAST_COLUMNS,
  EPS_CHASEBSE_EXACT_COLUMNS,
  EPS_CHASEBSE_BYTES_SENT,
  EPS_CHASEBSE_BYTES_HELD
} EPSChaseBSECount;

SLEPC_EXTERN PetscErrorCode EPSChaseBSERegister(void);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetTakeOver(PetscBool);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetTakeOver(PetscBool *);

SLEPC_EXTERN PetscErrorCode EPSChaseBSESetPrecision(EPS, EPSChaseBSEPrecision);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetPrecision(EPS, EPSChaseBSEPrecision *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetStart(EPS, EPSChaseBSEStart);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetStart(EPS, EPSChaseBSEStart *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetProjection(EPS, EPSChaseBSEProjection);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetProjection(EPS, EPSChaseBSEProjection *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetCorrections(EPS, PetscBool);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetCorrections(EPS, PetscBool *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetWarmStart(EPS, PetscBool);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetWarmStart(EPS, PetscBool *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetMaxDegree(EPS, PetscInt);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetMaxDegree(EPS, PetscInt *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetUpperBound(EPS, PetscReal);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetUpperBound(EPS, PetscReal *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetAssemblyBudget(EPS, PetscReal);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetAssemblyBudget(EPS, PetscReal *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetWholeSpace(EPS, PetscBool);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetWholeSpace(EPS, PetscBool *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetBasisBudget(EPS, PetscReal);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetBasisBudget(EPS, PetscReal *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetInstabilities(EPS, PetscBool);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetInstabilities(EPS, PetscBool *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetSeed(EPS, PetscInt);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetSeed(EPS, PetscInt *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSESetHandBackNotice(EPS, PetscBool);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetHandBackNotice(EPS, PetscBool *);

SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetCount(EPS, EPSChaseBSECount, PetscLogDouble *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetDiagnosis(EPS, const char *[]);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetZeroModes(EPS, PetscInt *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetUnstableModes(EPS, PetscInt *);
SLEPC_EXTERN PetscErrorCode EPSChaseBSEGetUnstableMode(EPS, PetscInt, PetscReal *, PetscReal *, Vec, Vec);

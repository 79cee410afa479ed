/* A client of release 1.0.0: every function, option and enum value of it. Never edit this file.
   A = diag(2, 3, ...) and B = I, so the energies are sqrt(k^2 - 1) for k = 2, 3 and so on. */
#include <slepcchasebse.h>

#include <math.h>
#include <string.h>

#define REQUIRE(condition) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s", #condition)

/* A program that was compiled then holds these numbers, and calls with these types. */
_Static_assert(EPS_CHASEBSE_FP32 == 0 && EPS_CHASEBSE_FP64 == 1 && EPS_CHASEBSE_TF32 == 2 && EPS_CHASEBSE_BF16 == 3,
               "");
_Static_assert(EPS_CHASEBSE_START_DIAGONAL == 0 && EPS_CHASEBSE_START_RANDOM == 1, "");
_Static_assert(EPS_CHASEBSE_PROJECTION_HERMITIAN == 0 && EPS_CHASEBSE_PROJECTION_NONHERMITIAN == 1, "");
_Static_assert(EPS_CHASEBSE_FAST_COLUMNS == 0 && EPS_CHASEBSE_EXACT_COLUMNS == 1 && EPS_CHASEBSE_BYTES_SENT == 2 &&
                   EPS_CHASEBSE_BYTES_HELD == 3,
               "");
#define HAS_TYPE(function, ...) _Static_assert(_Generic(&(function), PetscErrorCode(*)(__VA_ARGS__) : 1), "")
HAS_TYPE(EPSChaseBSERegister, void);
HAS_TYPE(EPSChaseBSESetTakeOver, PetscBool);
HAS_TYPE(EPSChaseBSESetPrecision, EPS, EPSChaseBSEPrecision);
HAS_TYPE(EPSChaseBSESetStart, EPS, EPSChaseBSEStart);
HAS_TYPE(EPSChaseBSESetProjection, EPS, EPSChaseBSEProjection);
HAS_TYPE(EPSChaseBSESetCorrections, EPS, PetscBool);
HAS_TYPE(EPSChaseBSESetWarmStart, EPS, PetscBool);
HAS_TYPE(EPSChaseBSESetMaxDegree, EPS, PetscInt);
HAS_TYPE(EPSChaseBSESetUpperBound, EPS, PetscReal);
HAS_TYPE(EPSChaseBSESetAssemblyBudget, EPS, PetscReal);
HAS_TYPE(EPSChaseBSESetSeed, EPS, PetscInt);

typedef struct {
  EPSChaseBSEPrecision precision;
  EPSChaseBSEStart start;
  EPSChaseBSEProjection projection;
  PetscBool corrections, warmStart;
  PetscInt maxDegree, seed;
  PetscReal upperBound, assemblyBudget;
} Choices;

static const Choices defaults = {EPS_CHASEBSE_FP32,
                                 EPS_CHASEBSE_START_DIAGONAL,
                                 EPS_CHASEBSE_PROJECTION_HERMITIAN,
                                 PETSC_TRUE,
                                 PETSC_TRUE,
                                 0,
                                 0,
                                 0,
                                 1024};
static const Choices others = {EPS_CHASEBSE_FP64,
                               EPS_CHASEBSE_START_RANDOM,
                               EPS_CHASEBSE_PROJECTION_NONHERMITIAN,
                               PETSC_FALSE,
                               PETSC_FALSE,
                               30,
                               7,
                               125,
                               3};

static PetscErrorCode Choose(EPS eps, Choices choices)
{
  PetscFunctionBeginUser;
  PetscCall(EPSChaseBSESetPrecision(eps, choices.precision));
  PetscCall(EPSChaseBSESetStart(eps, choices.start));
  PetscCall(EPSChaseBSESetProjection(eps, choices.projection));
  PetscCall(EPSChaseBSESetCorrections(eps, choices.corrections));
  PetscCall(EPSChaseBSESetWarmStart(eps, choices.warmStart));
  PetscCall(EPSChaseBSESetMaxDegree(eps, choices.maxDegree));
  PetscCall(EPSChaseBSESetSeed(eps, choices.seed));
  PetscCall(EPSChaseBSESetUpperBound(eps, choices.upperBound));
  PetscCall(EPSChaseBSESetAssemblyBudget(eps, choices.assemblyBudget));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectChoices(EPS eps, Choices expected)
{
  Choices got;

  PetscFunctionBeginUser;
  PetscCall(EPSChaseBSEGetPrecision(eps, &got.precision));
  PetscCall(EPSChaseBSEGetStart(eps, &got.start));
  PetscCall(EPSChaseBSEGetProjection(eps, &got.projection));
  PetscCall(EPSChaseBSEGetCorrections(eps, &got.corrections));
  PetscCall(EPSChaseBSEGetWarmStart(eps, &got.warmStart));
  PetscCall(EPSChaseBSEGetMaxDegree(eps, &got.maxDegree));
  PetscCall(EPSChaseBSEGetSeed(eps, &got.seed));
  PetscCall(EPSChaseBSEGetUpperBound(eps, &got.upperBound));
  PetscCall(EPSChaseBSEGetAssemblyBudget(eps, &got.assemblyBudget));
  REQUIRE(got.precision == expected.precision && got.start == expected.start && got.projection == expected.projection);
  REQUIRE(got.corrections == expected.corrections && got.warmStart == expected.warmStart);
  REQUIRE(got.maxDegree == expected.maxDegree && got.seed == expected.seed);
  REQUIRE(got.upperBound == expected.upperBound && got.assemblyBudget == expected.assemblyBudget);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(EPS eps, const char *options)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(PetscOptionsClear(NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(EPSType type, EPS *eps)
{
  const PetscInt m = 120;
  Mat blocks[2], H;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, m, m, NULL, &blocks[k]));
    for (PetscInt i = 0; i < m; i++) PetscCall(MatSetValue(blocks[k], i, i, (PetscReal)(k ? 1 : i + 2), INSERT_VALUES));
    PetscCall(MatAssemblyBegin(blocks[k], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(blocks[k], MAT_FINAL_ASSEMBLY));
  }
  PetscCall(MatCreateBSE(blocks[0], blocks[1], &H));
  PetscCall(EPSCreate(PETSC_COMM_SELF, eps));
  PetscCall(EPSSetOperators(*eps, H, NULL));
  PetscCall(EPSSetProblemType(*eps, EPS_BSE));
  PetscCall(EPSSetType(*eps, type));
  PetscCall(EPSSetDimensions(*eps, 6, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(EPSSetTolerances(*eps, (PetscReal)1e-4, 100));
  PetscCall(MatDestroy(&H));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&blocks[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectEnergies(EPS eps)
{
  const char *diagnosis;
  PetscLogDouble fast, exact, sent, held;

  PetscFunctionBeginUser;
  PetscCall(EPSSolve(eps));
  for (PetscInt i = 0; i < 6; i++) {
    const PetscInt k = i / 2 + 2;
    PetscScalar value;
    PetscCall(EPSGetEigenvalue(eps, i, &value, NULL));
    REQUIRE(fabs(PetscRealPart(value) - (i % 2 ? -1 : 1) * sqrt((double)(k * k - 1))) < 1e-3);
  }
  PetscCall(EPSChaseBSEGetDiagnosis(eps, &diagnosis));
  PetscCall(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_FAST_COLUMNS, &fast));
  PetscCall(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_EXACT_COLUMNS, &exact));
  PetscCall(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_BYTES_SENT, &sent));
  PetscCall(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_BYTES_HELD, &held));
  REQUIRE(!*diagnosis && fast >= 0 && exact > 0 && sent == 0 && held > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ByFunctionsAndOptions(void)
{
  const char *const precisions[] = {"-eps_chasebse_precision fp32", "-eps_chasebse_precision fp64",
                                    "-eps_chasebse_precision tf32", "-eps_chasebse_precision bf16"};
  Choices choices = defaults;
  EPS eps;

  PetscFunctionBeginUser;
  REQUIRE(!strcmp(EPSCHASEBSE, "chasebse"));
  PetscCall(CreateSolver(EPSCHASEBSE, &eps));
  PetscCall(ExpectChoices(eps, defaults));
  PetscCall(Choose(eps, others));
  PetscCall(ExpectChoices(eps, others));
  PetscCall(ExpectEnergies(eps));

  PetscCall(Choose(eps, defaults));
  PetscCall(ReadOptions(eps, "-eps_chasebse_precision fp64 -eps_chasebse_start random -eps_chasebse_projection "
                             "nonhermitian -eps_chasebse_corrections false -eps_chasebse_warm_start false "
                             "-eps_chasebse_max_degree 30 -eps_chasebse_seed 7 -eps_chasebse_upper_bound 125 "
                             "-eps_chasebse_assembly_budget 3"));
  PetscCall(ExpectChoices(eps, others));
  PetscCall(ReadOptions(eps,
                        "-eps_chasebse_start diagonal -eps_chasebse_projection hermitian -eps_chasebse_corrections "
                        "-eps_chasebse_warm_start -eps_chasebse_max_degree 0 -eps_chasebse_seed 0 "
                        "-eps_chasebse_upper_bound 0 -eps_chasebse_assembly_budget 1024"));
  for (int i = 0; i < 4; i++) {
    choices.precision = (EPSChaseBSEPrecision)i;
    PetscCall(ReadOptions(eps, precisions[i]));
    PetscCall(ExpectChoices(eps, choices));
    PetscCall(ExpectEnergies(eps));
  }
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AFailureHasAReasonAndASentence(void)
{
  const char *diagnosis;
  EPSConvergedReason reason;
  EPS eps;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(EPSCHASEBSE, &eps));
  PetscCall(ReadOptions(eps, "-eps_tol 1e-30 -eps_max_it 2"));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConvergedReason(eps, &reason));
  PetscCall(EPSChaseBSEGetDiagnosis(eps, &diagnosis));
  REQUIRE(reason < 0 && *diagnosis);
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnderTheNameOfKrylovSchur(void)
{
  PetscBool takenOver;
  EPS eps;

  PetscFunctionBeginUser;
  PetscCall(EPSChaseBSEGetTakeOver(&takenOver));
  REQUIRE(takenOver);
  PetscCall(CreateSolver(EPSKRYLOVSCHUR, &eps));
  PetscCall(ExpectEnergies(eps));
  PetscCall(EPSDestroy(&eps));
  PetscCall(EPSChaseBSESetTakeOver(PETSC_FALSE));
  PetscCall(EPSChaseBSEGetTakeOver(&takenOver));
  REQUIRE(!takenOver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsSetValue(NULL, "-eps_chasebse_take_over", NULL));
  PetscCall(EPSChaseBSERegister());
  PetscCall(UnderTheNameOfKrylovSchur());
  PetscCall(EPSChaseBSESetTakeOver(PETSC_TRUE));
  PetscCall(UnderTheNameOfKrylovSchur());
  PetscCall(ByFunctionsAndOptions());
  PetscCall(AFailureHasAReasonAndASentence());
  PetscCall(SlepcFinalize());
  return 0;
}

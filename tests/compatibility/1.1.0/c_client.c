/* A client of release 1.1.0: the functions, options and choices of eigenvalues that it added. Never edit this file.
   H = [A I; -I -A] with a diagonal A has the energies sqrt(a^2 - 1). Every version of SLEPc takes it as EPS_NHEP. */
#include <slepcchasebse.h>

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#define REQUIRE(condition) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s", #condition)

/* A program that was compiled then calls with these types. */
#define HAS_TYPE(function, ...) _Static_assert(_Generic(&(function), PetscErrorCode(*)(__VA_ARGS__) : 1), "")
HAS_TYPE(EPSChaseBSESetBasisBudget, EPS, PetscReal);
HAS_TYPE(EPSChaseBSEGetBasisBudget, EPS, PetscReal *);
HAS_TYPE(EPSChaseBSESetSharedOrder, EPS, PetscInt);
HAS_TYPE(EPSChaseBSEGetSharedOrder, EPS, PetscInt *);
HAS_TYPE(EPSChaseBSESetWholeSpace, EPS, PetscBool);
HAS_TYPE(EPSChaseBSEGetWholeSpace, EPS, PetscBool *);
HAS_TYPE(EPSChaseBSESetInstabilities, EPS, PetscBool);
HAS_TYPE(EPSChaseBSEGetInstabilities, EPS, PetscBool *);
HAS_TYPE(EPSChaseBSESetHandBackNotice, EPS, PetscBool);
HAS_TYPE(EPSChaseBSEGetHandBackNotice, EPS, PetscBool *);
HAS_TYPE(EPSChaseBSEGetZeroModes, EPS, PetscInt *);
HAS_TYPE(EPSChaseBSEGetUnstableModes, EPS, PetscInt *);
HAS_TYPE(EPSChaseBSEGetUnstableMode, EPS, PetscInt, PetscReal *, PetscReal *, Vec, Vec);

enum { BLOCK_ORDER = 60 };

typedef struct {
  PetscReal basisBudget;
  PetscInt sharedOrder;
  PetscBool wholeSpace, instabilities, notice;
} Choices;

static const Choices defaults = {4096, 0, PETSC_TRUE, PETSC_FALSE, PETSC_TRUE};
static const Choices others = {50, 10, PETSC_FALSE, PETSC_TRUE, PETSC_FALSE};

static double Energy(int a) { return sqrt(a * a - 1.0); }

static PetscErrorCode Choose(EPS eps, Choices choices)
{
  PetscCall(EPSChaseBSESetBasisBudget(eps, choices.basisBudget));
  PetscCall(EPSChaseBSESetSharedOrder(eps, choices.sharedOrder));
  PetscCall(EPSChaseBSESetWholeSpace(eps, choices.wholeSpace));
  PetscCall(EPSChaseBSESetInstabilities(eps, choices.instabilities));
  PetscCall(EPSChaseBSESetHandBackNotice(eps, choices.notice));
  return 0;
}

static PetscErrorCode ExpectChoices(EPS eps, Choices expected)
{
  Choices got;

  PetscCall(EPSChaseBSEGetBasisBudget(eps, &got.basisBudget));
  PetscCall(EPSChaseBSEGetSharedOrder(eps, &got.sharedOrder));
  PetscCall(EPSChaseBSEGetWholeSpace(eps, &got.wholeSpace));
  PetscCall(EPSChaseBSEGetInstabilities(eps, &got.instabilities));
  PetscCall(EPSChaseBSEGetHandBackNotice(eps, &got.notice));
  REQUIRE(got.basisBudget == expected.basisBudget && got.sharedOrder == expected.sharedOrder);
  REQUIRE(got.wholeSpace == expected.wholeSpace && got.instabilities == expected.instabilities);
  REQUIRE(got.notice == expected.notice);
  return 0;
}

static PetscErrorCode ReadOptions(EPS eps, const char *options)
{
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(PetscOptionsClear(NULL));
  return 0;
}

/* A = diag(first, second, 4, 5, ...). */
static PetscErrorCode CreateSolver(EPSType type, double first, double second, const char *options, EPS *eps)
{
  const PetscInt m = BLOCK_ORDER;
  Mat H;

  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, 2 * m, 2 * m, NULL, &H));
  for (PetscInt i = 0; i < m; i++) {
    const PetscReal a = (PetscReal)(i == 0 ? first : i == 1 ? second : (double)i + 2);
    const PetscInt places[] = {i, m + i};
    const PetscScalar entries[] = {a, 1, -1, -a};
    PetscCall(MatSetValues(H, 2, places, 2, places, entries, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY));
  PetscCall(EPSCreate(PETSC_COMM_SELF, eps));
  PetscCall(EPSSetOperators(*eps, H, NULL));
  PetscCall(EPSSetProblemType(*eps, EPS_NHEP));
  PetscCall(EPSSetType(*eps, type));
  PetscCall(EPSSetTolerances(*eps, (PetscReal)1e-4, 100));
  PetscCall(ReadOptions(*eps, options));
  PetscCall(MatDestroy(&H));
  return 0;
}

static PetscErrorCode ExpectValues(EPS eps, PetscInt count, const double expected[])
{
  PetscInt converged;

  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  REQUIRE(converged >= count);
  for (PetscInt i = 0; i < count; i++) {
    PetscScalar value;
    PetscCall(EPSGetEigenvalue(eps, i, &value, NULL));
    REQUIRE(fabs(PetscRealPart(value) / expected[i] - 1) < 1e-3);
  }
  return 0;
}

static PetscErrorCode ByFunctionsAndOptions(void)
{
  const double lowest[] = {Energy(2), -Energy(2), Energy(3), -Energy(3)};
  EPS eps;

  PetscCall(CreateSolver(EPSCHASEBSE, 2, 3, "-eps_nev 4", &eps));
  PetscCall(ExpectChoices(eps, defaults));
  PetscCall(Choose(eps, others));
  PetscCall(ExpectChoices(eps, others));
  PetscCall(ExpectValues(eps, 4, lowest));
  PetscCall(ReadOptions(eps, "-eps_chasebse_basis_budget 4096 -eps_chasebse_shared_order 0 -eps_chasebse_whole_space "
                             "-eps_chasebse_instabilities false -eps_chasebse_hand_back_notice true"));
  PetscCall(ExpectChoices(eps, defaults));
  PetscCall(ExpectValues(eps, 4, lowest));
  PetscCall(ReadOptions(eps, "-eps_chasebse_basis_budget 50 -eps_chasebse_shared_order 10 -eps_chasebse_whole_space 0 "
                             "-eps_chasebse_instabilities -eps_chasebse_hand_back_notice false"));
  PetscCall(ExpectChoices(eps, others));
  PetscCall(EPSDestroy(&eps));
  return 0;
}

static PetscErrorCode InsideTheSpectrum(void)
{
  const char *const targets[] = {"-eps_nev 3 -eps_target 20.2 -eps_target_magnitude",
                                 "-eps_nev 3 -eps_target 20.2 -eps_target_real",
                                 "-eps_nev 3 -eps_target 20.2 -eps_target_magnitude -st_type sinvert"};
  const double nearest[] = {Energy(20), Energy(21), Energy(19)}, window[] = {Energy(10), Energy(11), Energy(12)};
  PetscInt converged;
  EPS eps;

  for (int i = 0; i < 3; i++) {
    PetscCall(CreateSolver(EPSCHASEBSE, 2, 3, targets[i], &eps));
    PetscCall(ExpectValues(eps, 3, nearest));
    PetscCall(EPSDestroy(&eps));
  }
  PetscCall(CreateSolver(EPSCHASEBSE, 2, 3, "-eps_interval 9.5,12.5", &eps));
  PetscCall(ExpectValues(eps, 3, window));
  PetscCall(EPSGetConverged(eps, &converged));
  REQUIRE(converged == 3);
  PetscCall(EPSDestroy(&eps));
  return 0;
}

/* The entry 0.6 is unstable at 0.8 i, with y = (0.8 i - 0.6) x. The entry 1 is a zero mode. */
static PetscErrorCode ModesAreSetAside(void)
{
  const double stable[] = {Energy(4), -Energy(4)};
  const PetscInt places[] = {0, BLOCK_ORDER};
  PetscInt zero, unstable;
  PetscReal real, imaginary;
  double x[2], y[2];
  const char *diagnosis;
  PetscScalar first[2], second[2];
  PetscErrorCode refusal;
  Vec Vr, Vi;
  Mat H;
  EPS eps;

  PetscCall(CreateSolver(EPSCHASEBSE, 0.6, 1, "-eps_nev 2", &eps));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  refusal = EPSSolve(eps);
  PetscCall(PetscPopErrorHandler());
  PetscCall(EPSChaseBSEGetDiagnosis(eps, &diagnosis));
  REQUIRE(refusal && *diagnosis);

  PetscCall(EPSChaseBSESetInstabilities(eps, PETSC_TRUE));
  PetscCall(ExpectValues(eps, 2, stable));
  PetscCall(EPSChaseBSEGetZeroModes(eps, &zero));
  PetscCall(EPSChaseBSEGetUnstableModes(eps, &unstable));
  REQUIRE(zero == 1 && unstable == 1);
  PetscCall(EPSChaseBSEGetUnstableMode(eps, 0, &real, &imaginary, NULL, NULL));
  REQUIRE(fabs(real) < 1e-3 && fabs(imaginary - 0.8) < 1e-3);

  PetscCall(EPSGetOperators(eps, &H, NULL));
  PetscCall(MatCreateVecs(H, &Vr, &Vi));
  PetscCall(EPSChaseBSEGetUnstableMode(eps, 0, NULL, NULL, Vr, Vi));
  PetscCall(VecGetValues(Vr, 2, places, first));
  PetscCall(VecGetValues(Vi, 2, places, second));
  x[0] = PetscRealPart(first[0]);
  y[0] = PetscRealPart(first[1]);
  x[1] = PetscImaginaryPart(first[0]) + PetscRealPart(second[0]);
  y[1] = PetscImaginaryPart(first[1]) + PetscRealPart(second[1]);
  REQUIRE(fabs(hypot(x[0], x[1]) - sqrt(0.5)) < 1e-3);
  REQUIRE(hypot(y[0] + 0.6 * x[0] + 0.8 * x[1], y[1] + 0.6 * x[1] - 0.8 * x[0]) < 1e-3);
  PetscCall(VecDestroy(&Vr));
  PetscCall(VecDestroy(&Vi));
  PetscCall(EPSDestroy(&eps));
  return 0;
}

/* Krylov-Schur gets the largest eigenvalue. */
static PetscErrorCode HandsBack(const char *options, int withNotice)
{
  const double largest[] = {Energy(BLOCK_ORDER + 1)};
  FILE *said = tmpfile();
  const int terminal = dup(STDERR_FILENO);
  PetscErrorCode status;
  EPS eps;

  REQUIRE(said && terminal >= 0);
  PetscCall(CreateSolver(EPSKRYLOVSCHUR, 2, 3, options, &eps));
  REQUIRE(dup2(fileno(said), STDERR_FILENO) >= 0);
  status = ExpectValues(eps, 1, largest);
  REQUIRE(dup2(terminal, STDERR_FILENO) >= 0 && !status);
  REQUIRE((lseek(fileno(said), 0, SEEK_END) > 0) == withNotice);
  REQUIRE(!fclose(said) && !close(terminal));
  PetscCall(EPSDestroy(&eps));
  return 0;
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(EPSChaseBSERegister());
  PetscCall(ByFunctionsAndOptions());
  PetscCall(InsideTheSpectrum());
  PetscCall(ModesAreSetAside());
  PetscCall(EPSChaseBSESetTakeOver(PETSC_TRUE));
  PetscCall(HandsBack("-eps_largest_real -eps_chasebse_hand_back_notice false", 0));
  PetscCall(HandsBack("-eps_largest_real", 1));
  PetscCall(SlepcFinalize());
  return 0;
}

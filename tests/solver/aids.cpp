// Settings that only help other solvers to the lowest states, and the notice of a hand-back.
#include "support/application.hpp"

namespace test {
namespace {

Blocks molecule() { return dominant(evenly(2, 12, 60), 0.5); }

class Aids : public testing::Test {
protected:
  void SetUp() override { check(EPSChaseBSESetTakeOver(PETSC_TRUE)); }
  void TearDown() override { check(EPSChaseBSESetTakeOver(PETSC_FALSE)); }

  // What the first rank writes to standard error during the solve.
  static std::string noticeOf(Application &application, const std::string &options)
  {
    testing::internal::CaptureStderr();
    const Outcome outcome = application.solve(2, "-eps_type krylovschur " + options);
    std::string notice = testing::internal::GetCapturedStderr();
    EXPECT_GT(outcome.reason, 0) << outcome.error;
    return notice;
  }
};

// A shell can be neither factorised nor asked for its diagonal, so setting up any of these would fail.
TEST_F(Aids, AreNotUsed)
{
  for (const std::string type : {"-eps_type chasebse ", "-eps_type krylovschur "})
    for (const Form form : {Form::Pair, Form::Whole, Form::Hermitian})
      for (const char *options :
           {"-st_type sinvert -st_pc_type lu", "-st_type sinvert -eps_target 0 -st_ksp_type preonly -st_pc_type jacobi",
            "-st_type cayley -st_cayley_antishift 1 -eps_target 0", "-st_type precond -st_pc_type jacobi",
            "-st_type sinvert -eps_harmonic", "-eps_balance twoside", "-st_shift 1"}) {
        Application application(molecule(), {form, Storage::Shell});
        const Outcome outcome = application.solve(3, type + options);
        EXPECT_TRUE(application.isRight(outcome, 3)) << type << options;
        EXPECT_TRUE(contains(outcome.view, "not needed")) << type << options;
      }
  EXPECT_FALSE(contains(Application(molecule()).solve(3).view, "not needed"));
}

TEST_F(Aids, LeaveTheMatrixAndTheSettingsAsTheyWere)
{
  Application application(molecule(), {Form::Whole});
  EPSExtraction extraction = EPS_RITZ;
  EPSBalance balance = EPS_BALANCE_NONE;
  EXPECT_TRUE(application.isRight(
      application.solve(3, "-st_shift 1 -st_matmode inplace -eps_harmonic -eps_balance oneside"), 3));
  check(EPSGetExtraction(application.eps, &extraction));
  check(EPSGetBalance(application.eps, &balance, nullptr, nullptr));
  EXPECT_EQ(extraction, EPS_HARMONIC);
  EXPECT_EQ(balance, EPS_BALANCE_ONESIDE);
  EXPECT_TRUE(application.isRight(application.solve(4), 4));
}

TEST_F(Aids, AnInversionImpliesItsTarget)
{
  const Application matrices(molecule(), {Form::Hermitian});
  for (const double shift : {0, 7}) {
    chasebse::Owned<EPS, EPSDestroy> eps;
    ST st = nullptr;
    PetscScalar value = 0;
    check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
    check(EPSSetOperators(eps, matrices.H, nullptr));
    check(EPSSetProblemType(eps, EPS_HEP));
    check(EPSSetType(eps, shift == 0 ? EPSKRYLOVSCHUR : EPSCHASEBSE));
    check(EPSSetTolerances(eps, PetscReal(tolerance), PETSC_DETERMINE));
    check(EPSGetST(eps, &st));
    check(STSetType(st, STSINVERT));
    check(STSetShift(st, PetscReal(shift)));
    const std::string error = errorFrom([&] { return EPSSolve(eps); });
    if (shift != 0) {
      EXPECT_TRUE(contains(error, "in place of a target"));
      continue;
    }
    ASSERT_EQ(error, "");
    PetscLogDouble columns = 0;
    check(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_EXACT_COLUMNS, &columns));
    check(EPSGetEigenvalue(eps, 0, &value, nullptr));
    EXPECT_GT(columns, 0);
    EXPECT_NEAR(PetscRealPart(value), hermitianEigenvalues(matrices.blocks.A)[0], 10 * tolerance);
  }
}

TEST_F(Aids, ServeKrylovSchurAfterAHandBack)
{
  const std::string inversion = "-eps_type krylovschur -eps_chasebse_hand_back_notice 0 -st_type sinvert "
                                "-st_ksp_type gmres -st_ksp_gmres_restart 60 -st_pc_type none -eps_target_magnitude ";
  Application application(dominant(evenly(1, 40, 40), 0), {Form::Hermitian, Storage::Sparse});
  EXPECT_TRUE(application.isRight(application.solve(2, inversion), 2));
  const Outcome inRegion = application.solve(2, inversion + "-eps_target 20.2 -rg_interval_endpoints 10,30,-1,1");
  EXPECT_TRUE(contains(inRegion.view, "solved by Krylov-Schur"));
  EXPECT_NEAR(inRegion.values.at(0), 20, 1e-2);

  // That this one is unstable shows only in our solve.
  Application unstable(dominant(evenly(-1.25, 17.75, 20), 0), {Form::Whole, Storage::Sparse});
  check(EPSSetTwoSided(unstable.eps, PETSC_FALSE));
  const Outcome outcome = unstable.solve(1, inversion);
  EXPECT_TRUE(contains(outcome.view, "solved by Krylov-Schur"));
  EXPECT_NEAR(std::abs(outcome.values.at(0)), 0.25, 1e-2);
}

TEST_F(Aids, AHandBackSaysWhyInOneLine)
{
  Application largest(molecule(), {Form::Hermitian}), unstable(dominant(evenly(-1.25, 7.75, 10), 0), {Form::Whole});
  check(EPSSetTwoSided(unstable.eps, PETSC_FALSE));
  EXPECT_EQ(noticeOf(largest, ""), "");
  const std::string fromSetUp = noticeOf(largest, "-eps_largest_real"), fromSolve = noticeOf(unstable, "");
  for (const std::string &notice : {fromSetUp, fromSolve})
    EXPECT_EQ(std::count(notice.begin(), notice.end(), '\n'), PetscGlobalRank == 0 ? 1 : 0) << notice;
  if (PetscGlobalRank == 0) {
    EXPECT_TRUE(contains(fromSetUp, "back to Krylov-Schur. chasebse does not offer other eigenvalues"));
    EXPECT_TRUE(contains(fromSolve, "back to Krylov-Schur. The "));
  }
  EXPECT_EQ(noticeOf(largest, "-eps_largest_magnitude -eps_chasebse_hand_back_notice 0"), "");
}

} // namespace
} // namespace test

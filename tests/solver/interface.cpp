// What SLEPc's users expect of any EPS type.
#include "support/application.hpp"

namespace test {
namespace {

Blocks molecule(unsigned seed = 1) { return dominant(evenly(2, 12, 120), 0.5, seed); }

Blocks nudged(Blocks blocks, double size)
{
  const Blocks change = dominant(Values(blocks.order(), 0), size, 77);
  for (size_t i = 0; i < change.A.entries.size(); i++) blocks.A.entries[i] += change.A.entries[i];
  return blocks;
}

TEST(Interface, OptionsReachTheirGettersUnderAPrefix)
{
  Application application(molecule());
  check(EPSSetOptionsPrefix(application.eps, "bse_"));
  const Outcome outcome = application.solve(
      4, "-eps_chasebse_seed 99 -bse_eps_chasebse_seed 7 -bse_eps_chasebse_precision fp64 "
         "-bse_eps_chasebse_start random -bse_eps_chasebse_projection nonhermitian "
         "-bse_eps_chasebse_corrections 0 -bse_eps_chasebse_warm_start 0 -bse_eps_chasebse_max_degree 20 "
         "-bse_eps_chasebse_upper_bound 14 -bse_eps_chasebse_assembly_budget 3 -bse_eps_chasebse_hand_back_notice 0 "
         "-bse_eps_chasebse_whole_space 1 -bse_eps_chasebse_basis_budget 5 -bse_eps_chasebse_instabilities");
  EXPECT_TRUE(application.isRight(outcome, 4));
  const auto expectValue = [&](auto getter, auto expected) {
    decltype(expected) value{};
    check(getter(application.eps, &value));
    EXPECT_EQ(value, expected);
  };
  expectValue(EPSChaseBSEGetSeed, PetscInt(7));
  expectValue(EPSChaseBSEGetPrecision, EPS_CHASEBSE_FP64);
  expectValue(EPSChaseBSEGetStart, EPS_CHASEBSE_START_RANDOM);
  expectValue(EPSChaseBSEGetProjection, EPS_CHASEBSE_PROJECTION_NONHERMITIAN);
  expectValue(EPSChaseBSEGetCorrections, PETSC_FALSE);
  expectValue(EPSChaseBSEGetWarmStart, PETSC_FALSE);
  expectValue(EPSChaseBSEGetInstabilities, PETSC_TRUE);
  expectValue(EPSChaseBSEGetWholeSpace, PETSC_TRUE);
  expectValue(EPSChaseBSEGetBasisBudget, PetscReal(5));
  expectValue(EPSChaseBSEGetHandBackNotice, PETSC_FALSE);
  expectValue(EPSChaseBSEGetMaxDegree, PetscInt(20));
  expectValue(EPSChaseBSEGetUpperBound, PetscReal(14));
  expectValue(EPSChaseBSEGetAssemblyBudget, PetscReal(3));
  for (const char *line : {"tiles in FP64", "from random vectors", " 0 correction steps"})
    EXPECT_TRUE(contains(outcome.view, line));
  EXPECT_TRUE(contains(errorFrom([&] { return EPSChaseBSESetMaxDegree(application.eps, -1); }), "negative"));
}

TEST(Interface, SettersIgnoreOtherTypes)
{
  Application application(molecule());
  PetscInt seed = 0;
  check(EPSSetType(application.eps, EPSKRYLOVSCHUR));
  EXPECT_EQ(errorFrom([&] { return EPSChaseBSESetSeed(application.eps, 3); }), "");
  EXPECT_TRUE(contains(errorFrom([&] { return EPSChaseBSEGetSeed(application.eps, &seed); }), "not of type chasebse"));
}

TEST(Interface, MonitorsSeeEachIteration)
{
  std::vector<std::pair<PetscInt, PetscReal>> seen;
  Application application(molecule());
  const auto monitor = [](EPS, PetscInt, PetscInt nconv, PetscScalar *, PetscScalar *, PetscReal *errors, PetscInt,
                          void *log) {
    static_cast<decltype(seen) *>(log)->emplace_back(nconv, errors[0] + 0 * errors[nconv]);
    return PetscErrorCode(PETSC_SUCCESS);
  };
  check(EPSMonitorSet(application.eps, monitor, &seen, nullptr));
  const Outcome outcome = application.solve(5);
  ASSERT_EQ(long(seen.size()), outcome.iterations);
  EXPECT_EQ(seen.back().first, slepcHasBse ? 5 : 10);
  EXPECT_GT(seen.front().second, tolerance);
  EXPECT_LT(seen.back().second, tolerance);
}

TEST(Interface, ConvergenceTests)
{
  Application absolute(molecule().scaled(1e-3)), custom(molecule());
  const Outcome outcome = absolute.solve(5, "-eps_conv_abs -eps_tol 1e-6");
  EXPECT_TRUE(absolute.isRight(outcome, 5, 1e-6 / outcome.values.at(0)));

  const auto strict = [](EPS, PetscScalar, PetscScalar, PetscReal residual, PetscReal *error, void *) {
    *error = 1000 * residual;
    return PetscErrorCode(PETSC_SUCCESS);
  };
  check(EPSSetConvergenceTestFunction(custom.eps, strict, nullptr, nullptr));
  EXPECT_TRUE(custom.isRight(custom.solve(5, "-eps_tol 1e-2"), 5, 1e-5));
}

TEST(Interface, StoppingTestThatWantsFewerOrMore)
{
  const auto stopping = [](EPS, PetscInt, PetscInt, PetscInt nconv, PetscInt, EPSConvergedReason *reason,
                           void *enough) {
    *reason = nconv >= *static_cast<PetscInt *>(enough) ? EPS_CONVERGED_USER : EPS_CONVERGED_ITERATING;
    return PetscErrorCode(PETSC_SUCCESS);
  };
  for (PetscInt enough : {1, 14}) {
    Application application(hiddenStates(1, 2));
    check(EPSSetStoppingTestFunction(application.eps, stopping, &enough, nullptr));
    const Outcome outcome = application.solve(8);
    EXPECT_EQ(outcome.reason, EPS_CONVERGED_USER);
    EXPECT_TRUE(application.isRight(outcome, slepcHasBse ? enough : (enough + 1) / 2));
  }
}

TEST(Interface, ThresholdGivesExactlyTheStatesBelowIt)
{
  if (!chasebse::slepcHasThreshold) GTEST_SKIP() << "this SLEPc has no threshold";
  for (const Form form : {Form::Pair, Form::Whole, Form::Hermitian})
    for (const Blocks &blocks :
         {withSpectrum(evenly(1, 150, 150), form == Form::Hermitian ? 0 : 0.3), dominant(evenly(1, 150, 150), 0.2)})
      for (const long below : {0, 3, 27, 150}) {
        Application application(blocks, {form});
        const Outcome outcome = application.solve(0, format("-eps_threshold_absolute %ld.5", below));
        EXPECT_TRUE(application.isRight(outcome, below));
        EXPECT_EQ(long(outcome.values.size()), form == Form::Hermitian ? below : 2 * below);
      }
}

// The nudge leaves a start six of eight digits in double precision, but only two of four in single.
TEST(Interface, SecondSolveSavesProducts)
{
  for (const Form form : {Form::Pair, Form::Whole, Form::Hermitian}) {
    Application application(withSpectrum(evenly(1, 10, 120)), {form});
    const Outcome cold = application.solve(8);
    application.setMatrix(nudged(application.blocks, 100 * tolerance));
    const Outcome warm = application.solve(8);
    EXPECT_TRUE(application.isRight(warm, 8));
    EXPECT_LT(warm.columns(), (singleBuild ? 0.9 : 0.6) * cold.columns());
    application.setMatrix(molecule());
    EXPECT_TRUE(application.isRight(application.solve(12), 12));
  }
}

TEST(Interface, InitialSpaceSavesProducts)
{
  const Blocks blocks = withSpectrum(evenly(1, 10, 120));
  const Outcome cold = Application(blocks).solve(8);
  Application application(nudged(blocks, 100 * tolerance));
  std::vector<OwnedVec> owned;
  for (long j = 0; j < cold.right.cols; j++) owned.push_back(application.vector(cold.right, j));
  std::vector<Vec> vectors(owned.begin(), owned.end());
  check(EPSSetInitialSpace(application.eps, PetscInt(vectors.size()), vectors.data()));
  const Outcome warm = application.solve(8);
  EXPECT_TRUE(application.isRight(warm, 8));
  EXPECT_LT(warm.columns(), (singleBuild ? 0.9 : 0.8) * cold.columns());
}

TEST(Interface, SizeChangesBetweenSolves)
{
  Application application(molecule(), {Form::Hermitian});
  const auto expectSolved = [&](long order, long states) {
    PetscReal error = 1;
    application.setMatrix(dominant(evenly(2, 12, order), 0.5));
    EXPECT_TRUE(application.isRight(application.solve(states), 2));
    check(EPSComputeError(application.eps, 0, EPS_ERROR_RELATIVE, &error));
    EXPECT_LT(error, tolerance);
  };
  expectSolved(120, 2);
  expectSolved(6, 0);
  EXPECT_NE(application.solve(0, "-eps_largest_real").error, "");
  check(EPSSetWhichEigenpairs(application.eps, EPS_SMALLEST_REAL));
  expectSolved(100, 0);
  PetscInt ncv = 0;
  check(EPSGetDimensions(application.eps, nullptr, &ncv, nullptr));
  EXPECT_GT(ncv, 10);
  check(EPSReset(application.eps));
  expectSolved(100, 0);
  EXPECT_TRUE(contains(application.solve(0).view, "from the diagonal"));
}

TEST(Interface, TammDancoffAndThenTheFullProblem)
{
  const Application matrices(molecule());
  chasebse::Owned<EPS, EPSDestroy> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
  check(EPSSetType(eps, EPSCHASEBSE));
  check(EPSSetTolerances(eps, PetscReal(tolerance), PETSC_DETERMINE));
  for (const bool full : {false, true}) {
    PetscScalar value = 0;
    check(EPSSetOperators(eps, full ? matrices.H : matrices.A, nullptr));
    check(EPSSetProblemType(eps, full ? bseProblem : EPS_HEP));
    check(EPSSolve(eps));
    check(EPSGetEigenvalue(eps, 0, &value, nullptr));
    EXPECT_NEAR(PetscRealPart(value), (full ? matrices.blocks.spectrum() : hermitianEigenvalues(matrices.blocks.A))[0],
                10 * tolerance);
  }
}

TEST(Interface, TwoSolversAtOnce)
{
  Application first(molecule(1)), second(molecule(2), {Form::Hermitian});
  check(EPSChaseBSESetCorrections(second.eps, PETSC_FALSE));
  const Outcome one = first.solve(4), two = second.solve(7);
  EXPECT_TRUE(second.isRight(two, 7));
  EXPECT_EQ(first.solve(0).values, one.values);
  EXPECT_TRUE(contains(one.view, "corrections on"));
}

TEST(Interface, TheSameSeedRepeatsEveryBit)
{
  const Blocks blocks = withSpectrum(evenly(1, 10, 100));
  const Outcome first = Application(blocks).solve(5), second = Application(blocks).solve(5);
  EXPECT_EQ(first.right.entries, second.right.entries);
  EXPECT_NE(first.right.entries, Application(blocks).solve(5, "-eps_chasebse_seed 1").right.entries);
}

TEST(Interface, NoMemoryStaysBehind)
{
  const auto heldAfter = [](long states) {
    PetscLogDouble bytes = 0;
    for (const Storage storage : {Storage::Dense, Storage::Shell}) {
      Application(molecule(), {Form::Nest, storage}).solve(states);
      Application(molecule(), {Form::Nest, storage}).solve(states, "-eps_largest_real");
      Application(molecule().scaled(-1), {Form::Nest, storage}).solve(states);
    }
    check(PetscMallocGetCurrentUsage(&bytes));
    return bytes;
  };
  const double before = heldAfter(2);
  if (before == 0) GTEST_SKIP() << "PETSc counts only under -malloc_debug";
  EXPECT_EQ(heldAfter(9), before);
}

class TakeOver : public testing::Test {
protected:
  void SetUp() override { check(EPSChaseBSESetTakeOver(PETSC_TRUE)); }
  void TearDown() override { check(EPSChaseBSESetTakeOver(PETSC_FALSE)); }
  static constexpr const char *krylovSchur = "-eps_type krylovschur ";
};

TEST_F(TakeOver, SolvesWhatItSupports)
{
  Application application(molecule(), {Form::Pair, Storage::Shell});
  PetscReal kept = 0;
  check(EPSSetType(application.eps, EPSKRYLOVSCHUR));
  check(EPSKrylovSchurSetRestart(application.eps, 0.25));
  check(EPSKrylovSchurGetRestart(application.eps, &kept));
  EXPECT_EQ(kept, 0.25);
  const Outcome outcome = application.solve(5);
  EXPECT_TRUE(application.isRight(outcome, 5));
  EXPECT_TRUE(contains(outcome.view, "solved by chasebse"));
}

TEST_F(TakeOver, SwitchesBetweenTheTwoSolvers)
{
  Application application(molecule(), {Form::Hermitian});
  for (int round = 0; round < 2; round++) {
    EXPECT_TRUE(application.isRight(application.solve(3, std::string(krylovSchur) + "-eps_smallest_real"), 3));
    const Outcome outcome = application.solve(3, "-eps_largest_real");
    EXPECT_TRUE(contains(outcome.view, "solved by Krylov-Schur"));
    EXPECT_NEAR(outcome.values.at(0), hermitianEigenvalues(application.blocks.A).back(), 1e-3);
  }
}

TEST_F(TakeOver, LeavesOtherMatricesToKrylovSchur)
{
  Matrix triangular(40, 40);
  for (long j = 0; j < 40; j++)
    for (long i = 0; i <= j; i++) triangular(i, j) = i == j ? double(j + 1) : 0.01;
  Application application(dominant(evenly(2, 12, 20), 0.5), {Form::Whole});
  application.setWhole(triangular);
  const Outcome outcome = application.solve(1, krylovSchur);
  EXPECT_TRUE(contains(outcome.view, "solved by Krylov-Schur"));
  EXPECT_NEAR(outcome.values.at(0), 1, 1e-3);
  EXPECT_NEAR(outcome.values.at(1), 2, 1e-3);
}

TEST_F(TakeOver, LeavesSmallLifetimesToKrylovSchur)
{
  if (!complexBuild || singleBuild) GTEST_SKIP() << "needs complex double precision";
  Application application(dominant(evenly(2, 12, 30), 0.5), {Form::Whole});
  Matrix H = application.blocks.whole();
  for (long i = 0; i < H.rows; i++) H(i, i) -= Complex(0, 1e-5);
  application.setWhole(H);
  check(EPSSetTwoSided(application.eps, PETSC_FALSE));
  const Outcome outcome = application.solve(1, std::string(krylovSchur) + "-eps_ncv 50");
  EXPECT_TRUE(contains(outcome.view, "solved by Krylov-Schur"));
  EXPECT_NEAR(std::abs(outcome.values.at(0)), application.blocks.spectrum()[0], 1e-6);
}

TEST_F(TakeOver, SaysHowFarANearlyHermitianShellHolds)
{
  if (singleBuild) GTEST_SKIP() << "the asymmetry is near single precision";
  Blocks blocks = molecule();
  const Matrix error = noise(blocks.order(), blocks.order(), 9);
  for (size_t i = 0; i < error.entries.size(); i++) blocks.A.entries[i] += 2e-7 * error.entries[i];
  Application application(blocks, {Form::Hermitian, Storage::Shell});
  testing::internal::CaptureStderr();
  const Outcome outcome = application.solve(3, std::string(krylovSchur) + "-eps_smallest_magnitude");
  const std::string notice = testing::internal::GetCapturedStderr();
  EXPECT_TRUE(application.isRight(outcome, 3, 2e-5));
  EXPECT_TRUE(contains(outcome.view, "solved by chasebse"));
  EXPECT_EQ(bool(contains(notice, "the eigenpairs hold to")), PetscGlobalRank == 0);
}

TEST_F(TakeOver, SaysThatItLeavesOutZeroModes)
{
  Application application(withModes({{0.3, 0.3}}, evenly(1, 9, 60)), {Form::Whole});
  testing::internal::CaptureStderr();
  const Outcome outcome = application.solve(1, krylovSchur);
  const std::string notice = testing::internal::GetCapturedStderr();
  EXPECT_TRUE(application.holds(outcome, {1, -1}));
  EXPECT_EQ(bool(contains(notice, "1 zero modes")), PetscGlobalRank == 0);
}

TEST_F(TakeOver, SolvesForATargetAndAnInterval)
{
  for (const char *options :
       {"-eps_target 3 -eps_target_real", "-eps_interval 3,3.5", "-eps_interval 3,3.5 -st_type sinvert"})
    for (const Form form : {Form::Pair, Form::Hermitian}) {
      const Outcome outcome = Application(molecule(), {form}).solve(2, std::string(krylovSchur) + options);
      EXPECT_TRUE(contains(outcome.view, "solved by chasebse")) << outcome.error;
      EXPECT_NEAR(outcome.values.at(0), 3, 0.1);
    }
}

TEST_F(TakeOver, StillRefusesAnUnstableBseMatrix)
{
  if (!slepcHasBse) GTEST_SKIP() << "this SLEPc cannot declare the structure";
  EXPECT_TRUE(contains(Application(molecule().scaled(-1)).solve(3, krylovSchur).error, "unstable"));
}

} // namespace
} // namespace test

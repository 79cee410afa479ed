// Spectra and starts on which subspace solvers go wrong, each by the default path and by the filter alone.
#include "steps/rig.hpp"

namespace test {
namespace {

class Hard : public testing::TestWithParam<const char *> {
protected:
  static Outcome expectSolved(const Blocks &blocks, long states, const std::string &options = "",
                              double tol = tolerance)
  {
    Application application(blocks);
    Outcome outcome = application.solve(states, format("-eps_tol %g %s %s", tol, GetParam(), options.c_str()));
    EXPECT_TRUE(application.isRight(outcome, states, tol));
    return outcome;
  }

  static void expectSolvedFrom(const Blocks &blocks, const Matrix &initial, long states)
  {
    Application application(blocks);
    std::vector<OwnedVec> owned;
    for (long j = 0; j < initial.cols; j++) owned.push_back(application.vector(initial, j));
    std::vector<Vec> vectors(owned.begin(), owned.end());
    check(EPSSetInitialSpace(application.eps, PetscInt(vectors.size()), vectors.data()));
    EXPECT_TRUE(application.isRight(application.solve(states, GetParam()), states));
  }
};

Blocks copies(int count, const Blocks &blocks)
{
  return count == 1 ? blocks : directSum(blocks, copies(count - 1, blocks));
}

TEST_P(Hard, AnyUnit)
{
  for (const double unit : singleBuild ? Values{1e-19, 1e15} : Values{1e-99, 1e-19, 1e15, 1e99})
    expectSolved(dominant(evenly(2, 12, 100), 0.5).scaled(unit), 6);
}

TEST_P(Hard, DegenerateStates)
{
  const Blocks blocks = copies(6, dominant(evenly(2, 12, 30), 0.5));
  expectSolved(blocks, 12);
  expectSolved(blocks, 8);
}

TEST_P(Hard, ClusterAcrossTheCut)
{
  const Outcome outcome =
      expectSolved(withSpectrum(join({{1, 1.5}, evenly(2, 2 + 3e-6, 30), evenly(2.5, 20, 190)})), 6);
  if (!singleBuild) {
    EXPECT_FALSE(contains(outcome.view, "dense solve"));
  }
}

TEST_P(Hard, MultipleOfTheIdentity) { expectSolved(dominant(Values(50, 2), 0), 5); }

TEST_P(Hard, DiagonalMatrix) { expectSolved(dominant(evenly(1, 9, 80), 0), 5); }

TEST_P(Hard, LowestStatesThatTheDiagonalHides)
{
  expectSolved(hiddenStates(1, 2), 6);
  expectSolved(hiddenStates(5, 2.9), 6);
}

TEST_P(Hard, HiddenStateJustBelowTheLastWanted)
{
  const double sixth = hiddenStates(1, 13).spectrum()[5];
  expectSolved(hiddenStates(1, sixth * (1 - 30 * tolerance)), 6);
}

TEST_P(Hard, StrongCoupling) { expectSolved(withSpectrum(evenly(1, 10, 120), 1.5), 8); }

// The filter magnifies the errors of such a state, and stalls unless its degree allows for that.
TEST_P(Hard, SoftMode)
{
  for (const double energy : singleBuild ? Values{5e-2} : Values{1e-3, 1e-4})
    EXPECT_LE(expectSolved(withSpectrum(join({{energy}, evenly(1, 10, 119)})), 6).iterations, 12) << energy;
}

TEST_P(Hard, CoreStates) { expectSolved(dominant(join({evenly(0.3, 5, 130), evenly(20, 300, 20)}), 0.05), 8); }

TEST(Graded, FrozenTransitionsMakeNoZeroModes)
{
  Application application(directSum(dominant(evenly(1, 9, 80), 0.2), dominant(Values(4, singleBuild ? 1e4 : 1e9), 0)));
  application.truth = dominant(evenly(1, 9, 80), 0.2).spectrum();
  const Outcome outcome = application.solve(4);
  EXPECT_EQ(outcome.zeroModes, 0);
  EXPECT_TRUE(application.isRight(outcome, 4));
}

TEST_P(Hard, TightAndLooseTolerances)
{
  for (const double tol : {singleBuild ? 1e-5 : 1e-13, 1e-2})
    expectSolved(withSpectrum(evenly(2, 12, 120)), 8, "", tol);
}

TEST_P(Hard, UpperBoundTooLow)
{
  for (const char *bound : {"0.1", "3", "9.5"})
    expectSolved(withSpectrum(evenly(1, 10, 120)), 6, format("-eps_chasebse_upper_bound %s", bound));
}

TEST_P(Hard, EveryPrecision)
{
  using chasebse::Precision;
  constexpr std::array options{"fp32", "fp64", "tf32", "bf16", "", "scaled16"},
      names{"FP32", "FP64", "TF32", "BF16", "", "16 bits"};
  for (const Precision wish :
       {Precision::FP32, Precision::FP64, Precision::TF32, Precision::BF16, Precision::Scaled16}) {
    const Outcome outcome =
        expectSolved(dominant(evenly(2, 12, 100), 0.5), 6, format("-eps_chasebse_precision %s", options[size_t(wish)]));
    // A back end that lacks one of the narrow precisions stands in with FP32.
    const Precision offered = machineUnderTest().backend->offered(wish);
    EXPECT_TRUE(offered == wish || (offered == Precision::FP32 && wish != Precision::FP64));
    EXPECT_TRUE(contains(outcome.view, format("tiles in %s", names[size_t(offered)])));
    EXPECT_GT(outcome.fastColumns, outcome.exactColumns / 2);
  }
}

TEST_P(Hard, BackUpProjection)
{
  const Outcome outcome =
      expectSolved(copies(2, dominant(evenly(2, 12, 50), 0.5)), 6, "-eps_chasebse_projection nonhermitian");
  EXPECT_FALSE(contains(outcome.view, " 0 back-up"));
}

TEST_P(Hard, ZeroAndDependentInitialVectors)
{
  Matrix initial(200, 12);
  const Matrix direction = noise(100, 1, 5);
  for (long j = 2; j < initial.cols; j++)
    for (long i = 0; i < 100; i++) initial(i, j) = double(j) * direction(i, 0);
  expectSolvedFrom(withSpectrum(evenly(1, 10, 100)), initial, 6);
  expectSolvedFrom(dominant(evenly(2, 12, 100), 0.5), Matrix(200, 3), 6);
}

TEST_P(Hard, InitialSpaceOfTheWrongEigenvectors)
{
  for (const Blocks &blocks : {withSpectrum(evenly(1, 10, 140)), dominant(evenly(2, 12, 140), 0.5)}) {
    const Matrix all = Application(blocks).solve(140).right;
    for (const long skipped : {1, 40}) {
      Matrix initial(all.rows, 60);
      std::copy_n(&all(0, 2 * skipped), initial.entries.size(), initial.entries.begin());
      expectSolvedFrom(blocks, initial, 5);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, Hard,
                         testing::Values("", "-eps_chasebse_corrections 0",
                                         "-eps_chasebse_corrections 0 -eps_chasebse_start random"));

TEST(Plan, TheDefaultTakesTheFilterWhereNoDiagonalDominates)
{
  const auto solved = [](const Blocks &blocks) {
    Application application(blocks);
    const Outcome outcome = application.solve(4, "-eps_chasebse_whole_space 1");
    EXPECT_TRUE(application.isRight(outcome, 4));
    EXPECT_FALSE(contains(outcome.view, "dense solve"));
    return outcome.view;
  };
  const Values values = join({evenly(1, 3, 12), evenly(4, 10, 288)});
  const std::string featureless = solved(withSpectrum(values)), crystal = solved(dominant(values, 0.3));
  EXPECT_TRUE(contains(featureless, "filter steps, 0 correction steps, 0 extensions"));
  EXPECT_FALSE(contains(featureless, " 0 filter steps"));
  EXPECT_TRUE(contains(crystal, " 0 filter steps"));
}

TEST(Plan, InfoShowsThePricesAndTheReason)
{
  if (!PetscDefined(USE_INFO)) GTEST_SKIP() << "this PETSc has no -info";
  Application application(dominant(evenly(2, 12, 100), 0.5));
  testing::internal::CaptureStdout();
  check(PetscInfoSetFile(nullptr, "w"));
  check(PetscInfoAllow(PETSC_TRUE));
  application.solve(4);
  check(PetscInfoAllow(PETSC_FALSE));
  const std::string text = testing::internal::GetCapturedStdout();
  if (PetscGlobalRank > 0) return;
  for (const char *part : {"starting on the lowest states", "iteration 1, 0 of 4 states converged: ",
                           ", because it is the cheapest. Prices in GFLOP: filter ", "none is missing"})
    EXPECT_TRUE(contains(text, part));
}

TEST(Projection, APencilWithoutABackUpSaysSo)
{
  for (const auto &[blocks, form] : everyPencil(dominant(evenly(2, 12, 40), 0.5))) {
    Application application(blocks, {form});
    const Outcome outcome = application.solve(3, "-eps_chasebse_projection nonhermitian");
    EXPECT_TRUE(application.isRight(outcome, 3));
    EXPECT_EQ(bool(contains(outcome.view, "projection was not used")), form != Form::Pair);
    EXPECT_EQ(bool(contains(outcome.view, " 0 back-up")), form != Form::Pair);
  }
}

TEST(Precision, WidensWhereTheNarrowOneStalls)
{
  if (singleBuild) GTEST_SKIP() << "the spectrum is too wide for single precision";
  Application application(withSpectrum(join({evenly(1, 2, 30), evenly(5, 8000, 90)}), 0.1));
  const Outcome outcome = application.solve(4, "-eps_chasebse_corrections 0");
  EXPECT_TRUE(application.isRight(outcome, 4));
  if (complexBuild) {
    EXPECT_TRUE(contains(outcome.view, "tiles in FP64"));
  } // the real matrix just manages in FP32
}

TEST(Cliffs, AWideSpectrumTakesTheWholeSpace)
{
  if (singleBuild) GTEST_SKIP() << "the spectrum is too wide for single precision";
  Values values = evenly(0, 5, 200);
  for (double &value : values) value = std::pow(10, value);
  Application application(withSpectrum(values, 0.1));
  const Outcome outcome = application.solve(3, "-eps_chasebse_whole_space 1");
  EXPECT_TRUE(application.isRight(outcome, 3));
  EXPECT_TRUE(contains(outcome.view, "whole space, in a dense solve"));
  int ranks = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  // One rank does the dense solve, in the time that each needs for 50 columns a row.
  EXPECT_LT(outcome.columns(), 40 * 200 * ranks);
}

TEST(Cliffs, AQuarterOfTheStatesTakesTheWholeSpaceAndAFewDoNot)
{
  if (singleBuild) GTEST_SKIP() << "at its loose tolerance the iteration stays the cheaper for longer";
  const Blocks blocks = dominant(evenly(3, 20, 320), 0.5);
  for (const long states : {4, 80}) {
    Application application(blocks);
    const Outcome outcome = application.solve(states, "-eps_chasebse_whole_space 1 -eps_chasebse_shared_order 64");
    EXPECT_TRUE(application.isRight(outcome, states));
    EXPECT_EQ(bool(contains(outcome.view, "dense solve")), states == 80);
  }
}

TEST(Cliffs, AStateThatTheStartLacksComesInBeforeTheOthersConverge)
{
  std::vector<std::pair<PetscReal, PetscReal>> lowest; // its value and its error
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar *values, PetscScalar *, PetscReal *errors, PetscInt,
                          void *log) {
    static_cast<decltype(lowest) *>(log)->emplace_back(PetscRealPart(values[0]), errors[0]);
    return PetscErrorCode(PETSC_SUCCESS);
  };
  Application application(hiddenStates(1, 2));
  check(EPSMonitorSet(application.eps, monitor, &lowest, nullptr));
  const Outcome outcome = application.solve(6);
  EXPECT_TRUE(application.isRight(outcome, 6));
  for (const auto &[value, error] : lowest) EXPECT_TRUE(value < 2.001 || error > 10 * tolerance);
  EXPECT_LT(outcome.columns(), 3 * Application(hiddenStates(1, 13)).solve(6).columns());
}

// The paper reports fewer than 25 iterations with these, and mostly fewer than 10.
TEST(Filter, AloneWithThePapersSettings)
{
  for (const Blocks &blocks : {dominant(evenly(3, 18, 300), 0.5), withSpectrum(evenly(3, 18, 300))}) {
    Application application(blocks);
    const Outcome outcome = application.solve(18, format("-eps_chasebse_corrections 0 -eps_chasebse_start random "
                                                         "-eps_chasebse_max_degree 20 -eps_tol 1e-4 -eps_ncv %d",
                                                         slepcHasBse ? 30 : 60));
    EXPECT_TRUE(application.isRight(outcome, 18, 1e-4));
    EXPECT_TRUE(contains(outcome.view, " 0 correction steps, 0 extensions"));
    EXPECT_LT(outcome.iterations, 10);
  }
}

TEST(Corrections, SaveProductsWhereTheDiagonalDominates)
{
  const Blocks blocks = dominant(evenly(2, 20, 200), 0.3);
  EXPECT_LT(2 * Application(blocks).solve(10).columns(),
            Application(blocks).solve(10, "-eps_chasebse_corrections 0").columns());
}

} // namespace
} // namespace test

// Bad input, and solves that cannot succeed.
#include "backend/host/host.hpp"
#include "interface/modes.hpp"
#include "support/application.hpp"

#include <slepc/private/epsimpl.h>
#include <sys/resource.h>

#include <fstream>

namespace test {
namespace {

Blocks good() { return dominant(evenly(2, 12, 80), 0.5); }

// Every rank sees the sentence, no pair is left, and the same EPS then solves a good matrix.
void expectRefused(const Blocks &blocks, const char *cause, Layout layout = {}, const std::string &options = "")
{
  Application application(good(), layout);
  EXPECT_TRUE(application.isRight(application.solve(4, options), 4));
  application.setMatrix(blocks);
  const Outcome outcome = application.solve(4, "-eps_chasebse_warm_start 0");
  EXPECT_TRUE(contains(outcome.error, cause)) << outcome.view;
  EXPECT_LT(EPS(application.eps)->reason, 0); // the getters of a debug build refuse an EPS that has not solved
  EXPECT_EQ(EPS(application.eps)->nconv, 0);
  application.setMatrix(good());
  EXPECT_TRUE(application.isRight(application.solve(4), 4));
}

TEST(Refusal, UnstableSystems)
{
  Blocks imaginary = dominant(Values(60, 1), 0);
  for (long i = 0; i < 60; i++) imaginary.B(i, i) = 1.1;
  const double barely = singleBuild ? -1e-4 : -1e-6; // closer to zero, it is a zero mode
  for (const char *options : {"", "-eps_chasebse_corrections 0"})
    for (const Blocks &blocks : {imaginary, withSpectrum(join({{barely}, evenly(1, 9, 99)})), hiddenStates(1, barely),
                                 dominant(Values(80, 0), 0)})
      expectRefused(blocks, "unstable", {}, options);
}

// The search for such a mode takes long, as it lies among the stable eigenvalues.
class NegativeEnergy : public testing::TestWithParam<std::tuple<int, const char *>> {};

TEST_P(NegativeEnergy, IsRefused)
{
  const auto [which, options] = GetParam();
  const std::array systems{hiddenStates(1, -7), dominant(evenly(-1, 9, 80), 0.1),
                           withSpectrum(join({{-8}, evenly(1, 9, 99)}))};
  expectRefused(systems[which], "unstable", {}, options);
}

INSTANTIATE_TEST_SUITE_P(All, NegativeEnergy,
                         testing::Combine(testing::Range(0, 3), testing::Values("", "-eps_chasebse_corrections 0")));

// If both of a real pair passed for the images of complex values, the instability would go unreported.
TEST(Refusal, AnImaginaryPartWithoutItsConjugateIsNoComplexMode)
{
  const std::vector<Complex> noisy{{0.875, -5e-3}, {-0.875, -5e-3}}, imaginary{{1e-9, 5e-3}, {0, -5e-3}};
  for (const Complex value : noisy) EXPECT_TRUE(chasebse::countsAsReal(value, noisy));
  for (const Complex value : imaginary) EXPECT_FALSE(chasebse::countsAsReal(value, imaginary));
}

TEST(Refusal, NotFinite)
{
  for (const Storage storage : {Storage::Dense, Storage::Shell})
    for (const double value : {NAN, INFINITY}) {
      Blocks blocks = good();
      blocks.B(70, 3) = value;
      expectRefused(blocks, "NaN or Inf", {Form::Pair, storage});
    }
}

TEST(Refusal, UnitWhoseSquaresLeaveTheRange)
{
  if (singleBuild) GTEST_SKIP() << "no such matrix exists in single precision";
  for (const Form form : {Form::Pair, Form::Hermitian}) {
    for (const double unit : {1e-110, 1e-160, 1e-170, 1e-310})
      expectRefused(good().scaled(unit), "another unit", {form});
    expectRefused(good().scaled(1e160), "overflow", {form});
  }
}

TEST(Refusal, ShellThatFailsInMidSolveOnOneRank)
{
  for (const char *budget : {"0", "100"})
    for (const long after : {50, 190})
      for (const bool byCode : {false, true}) {
        Application application(good(), {Form::Pair, Storage::Shell});
        application.afterProduct = [&](Vec y) {
          // A debug PETSc has a collective check after the shell's product, which no rank may leave out.
          const bool everywhere = byCode && PetscDefined(USE_DEBUG);
          const bool fails = application.products == after && (everywhere || PetscGlobalRank == PetscGlobalSize - 1);
          PetscScalar *array = nullptr;
          PetscCall(VecGetArray(y, &array));
          if (fails) array[0] = NAN;
          PetscCall(VecRestoreArray(y, &array));
          return fails && byCode ? PetscErrorCode(PETSC_ERR_USER) : PetscErrorCode(PETSC_SUCCESS);
        };
        EXPECT_TRUE(contains(application.solve(4, format("-eps_chasebse_assembly_budget %s", budget)).error,
                             byCode ? "failed" : "NaN"));
        EXPECT_TRUE(application.isRight(application.solve(4), 4));
      }
}

TEST(Refusal, ShellWhoseEntriesFailOnOneRank)
{
  for (const long after : {1, 3, 6})
    for (const bool worded : {false, true}) {
      Application application(good(), {Form::Pair, Storage::Entries});
      long calls = 0;
      application.afterEntries = [&] {
        if (++calls != after || PetscGlobalRank != PetscGlobalSize - 1) return PetscErrorCode(PETSC_SUCCESS);
        PetscCheck(!worded, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "The tape has torn");
        return PetscErrorCode(PETSC_ERR_USER);
      };
      // Before SLEPc had EPS_BSE, the first calls come through the products of the lower blocks.
      const std::string error = application.solve(4).error;
      EXPECT_TRUE(contains(error, !slepcHasBse ? "" : worded ? "The tape has torn" : "failed to give its entries"));
      EXPECT_NE(error, "");
      application.afterEntries = nullptr;
      EXPECT_TRUE(application.isRight(application.solve(4), 4));
    }
}

TEST(Refusal, EntriesThatWouldNotBeThoseOfTheProducts)
{
  const Application dense(good()), shell(good(), {Form::Pair, Storage::Entries});
  const auto none = [](Mat, PetscInt, PetscInt, PetscInt, PetscInt, PetscScalar *, void *) {
    return PetscErrorCode(PETSC_SUCCESS);
  };
  EXPECT_TRUE(contains(errorFrom([&] { return MatChaseBSESetEntries(dense.A, none, nullptr); }), "MATSHELL"));
  EXPECT_TRUE(contains(errorFrom([&] { return MatChaseBSESetEntries(shell.A, nullptr, nullptr); }), "NULL"));
  EXPECT_NE(errorFrom([&] { return MatScale(shell.A, 2); }), "");
}

TEST(Refusal, BrokenSymmetry)
{
  for (const Form form : {Form::Pair, Form::Nest, Form::Whole}) {
    Blocks lopsided = good(), unequal = good(), decaying = good();
    lopsided.A(70, 3) += 0.1;
    unequal.B(70, 3) += 0.1;
    for (long i = 0; i < 80; i++) decaying.A(i, i) -= Complex(0, 0.002);
    expectRefused(lopsided, "A is not Hermitian", {form});
    expectRefused(unequal, "B is not symmetric", {form});
    if (complexBuild) expectRefused(decaying, "A is not Hermitian", {form, Storage::Shell});
  }
}

TEST(Refusal, LowerRowThatIsNotTheUpperOne)
{
  for (const Storage storage : {Storage::Dense, Storage::Shell}) {
    Application application(good(), {Form::Whole, storage});
    Matrix H = good().whole();
    H(81, 1) += 0.05;
    application.setWhole(H);
    EXPECT_TRUE(contains(application.solve(4).error, "lacks the BSE structure"));

    application.setWhole(noise(7, 7, 1));
    EXPECT_TRUE(contains(application.solve(1).error, "lacks the BSE structure"));
  }
}

TEST(Refusal, WhatIsNotOffered)
{
  for (const char *options : {complexBuild ? "-eps_target_imaginary" : "-eps_largest_real", "-eps_largest_magnitude",
                              "-rg_interval_endpoints 1,2,-1,1", "-st_type shell"})
    EXPECT_TRUE(contains(Application(good()).solve(4, options).error, "krylovschur")) << options;

  Application application(good(), {Form::Hermitian});
  check(EPSSetOperators(application.eps, application.H, application.H));
  check(EPSSetProblemType(application.eps, EPS_GHEP));
  EXPECT_TRUE(contains(errorFrom([&] { return EPSSetUp(application.eps); }),
                       "generalized problems; use -eps_type krylovschur"));
  EXPECT_TRUE(contains(Application(good()).solve(8, "-eps_ncv 7").error, "ncv"));
}

TEST(Refusal, WhatOnlyFunctionsAskFor)
{
  const auto errorAfter = [](const std::function<PetscErrorCode(EPS, Vec)> &call, long length = 80) {
    Application application(good(), {Form::Hermitian});
    const Application other(dominant(evenly(2, 12, length), 0.5), {Form::Hermitian});
    check(call(application.eps, other.vector(noise(length, 1, 1), 0)));
    return application.solve(4).error;
  };
  const auto select = [](PetscScalar value, PetscScalar, Vec, Vec, PetscScalar *key, PetscScalar *, void *) {
    *key = value;
    return PetscErrorCode(PETSC_SUCCESS);
  };
  EXPECT_TRUE(contains(errorAfter([](EPS eps, Vec v) { return EPSSetDeflationSpace(eps, 1, &v); }), "deflation"));
  EXPECT_TRUE(
      contains(errorAfter([&](EPS eps, Vec) { return EPSSetArbitrarySelection(eps, select, nullptr); }), "arbitrary"));
  EXPECT_TRUE(
      contains(errorAfter([](EPS eps, Vec v) { return EPSSetInitialSpace(eps, 1, &v); }, 70), "initial vector"));
}

TEST(Refusal, NestWithBlocksOfUnequalSize)
{
  Application application(good(), {Form::Whole});
  const Application small(dominant(evenly(2, 12, 60), 0.5), {Form::Hermitian}), large(good(), {Form::Hermitian});
  std::array<Mat, 4> parts{small.H, nullptr, nullptr, large.H};
  OwnedMat nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, parts.data(), nest.put()));
  check(EPSSetOperators(application.eps, nest, nullptr));
  EXPECT_TRUE(contains(application.solve(4).error, "the block A is 60 x 60, not 70 x 70"));
}

TEST(Refusal, CountsBeyondTheIntegersOfBlas)
{
  if (sizeof(PetscBLASInt) > 4) GTEST_SKIP() << "this BLAS has 64-bit integers";
  chasebse::HostBackend host;
  const auto beyond = chasebse::Block::view<double>(nullptr, 1, 1, 3'000'000'000);
  try {
    host.multiply(chasebse::Field::Real, false, 1, beyond, host.zeros(1, 1), 0, host.zeros(1, 1));
    ADD_FAILURE();
  } catch (const chasebse::Error &error) {
    EXPECT_TRUE(contains(error.what(), "overflows the integers of BLAS"));
  }
}

// The identity of this order, which holds no entries.
std::string errorOnHugeMatrix(PetscInt order, PetscInt nev)
{
  OwnedMat A;
  chasebse::Owned<EPS, EPSDestroy> eps;
  check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, order, order, 1, A.put()));
  check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
  check(EPSSetOperators(eps, A, nullptr));
  check(EPSSetProblemType(eps, EPS_HEP));
  check(EPSSetType(eps, EPSCHASEBSE));
  check(EPSSetDimensions(eps, nev, PETSC_DETERMINE, PETSC_DETERMINE));
  return errorFrom([&] { return EPSSolve(eps); });
}

TEST(Refusal, RowsTimesVectorsOverflows)
{
  EXPECT_TRUE(contains(errorOnHugeMatrix(4000000, 400000), sizeof(PetscInt) == 4 ? "overflows" : "memory"));
}

TEST(Refusal, MemoryThatOneRankCannotHave)
{
#if defined(__SANITIZE_ADDRESS__)
  GTEST_SKIP() << "the sanitizer needs the whole address space";
#endif
  rlimit before{};
  long pages = 0;
  getrlimit(RLIMIT_AS, &before);
  std::ifstream("/proc/self/statm") >> pages;
  const rlimit tight{rlim_t(pages * sysconf(_SC_PAGESIZE) + 400'000'000), before.rlim_max};
  if (PetscGlobalRank == 0) setrlimit(RLIMIT_AS, &tight);
  const std::string error = errorOnHugeMatrix(PetscInt(1000000) * PetscGlobalSize, 1);
  setrlimit(RLIMIT_AS, &before);
  EXPECT_TRUE(contains(error, "memory"));
}

TEST(Honest, TooFewIterations)
{
  size_t partial = 0;
  for (int iterations = 1; iterations < 30; iterations++) {
    Application application(withSpectrum(evenly(10, 30, 140)));
    const Outcome outcome = application.solve(
        16,
        format("-eps_chasebse_corrections 0 -eps_chasebse_max_degree %d -eps_chasebse_precision fp64 -eps_max_it %d",
               singleBuild ? 2 : 6, iterations));
    EXPECT_TRUE(application.isTrue(outcome));
    if (outcome.reason > 0) break;
    EXPECT_EQ(outcome.reason, EPS_DIVERGED_ITS);
    EXPECT_EQ(outcome.iterations, iterations);
    EXPECT_LT(outcome.values.size(), 32U);
    partial += outcome.values.size();
  }
  EXPECT_GT(partial, 0U);
}

TEST(Honest, NoPartialResultAboveAHiddenState)
{
  for (int iterations = 1; iterations < 6; iterations++) {
    Application application(hiddenStates(1, 2));
    EXPECT_TRUE(application.isTrue(application.solve(6, format("-eps_max_it %d", iterations))));
  }
}

TEST(Honest, ToleranceBeyondThePrecision)
{
  for (const Blocks &blocks : {good(), withSpectrum(evenly(1, 30, 120)), dominant({2, 3}, 0.3)}) {
    const Outcome outcome = Application(blocks).solve(4, singleBuild ? "-eps_tol 1e-9" : "-eps_tol 1e-20");
    EXPECT_EQ(outcome.reason, EPS_DIVERGED_BREAKDOWN);
    EXPECT_TRUE(outcome.values.empty());
    EXPECT_LT(outcome.iterations, 20);
    EXPECT_TRUE(contains(outcome.view, "raise -eps_tol"));
  }
}

TEST(Honest, AsymmetryOfSinglePrecisionRounding)
{
  Blocks blocks = good();
  const Matrix error = noise(80, 80, 9);
  for (size_t i = 0; i < error.entries.size(); i++) {
    blocks.A.entries[i] *= 1.0 + 6e-8 * error.entries[i];
    blocks.B.entries[i] *= 1.0 + 6e-8 * error.entries[i];
  }
  const double tol = singleBuild ? 1e-5 : 1e-6;
  Application application(blocks), strict(blocks);
  EXPECT_TRUE(application.isRight(application.solve(4, format("-eps_tol %g", tol)), 4, tol));
  if (singleBuild) return;
  const Outcome outcome = strict.solve(4, "-eps_tol 1e-13");
  EXPECT_EQ(outcome.reason, EPS_DIVERGED_BREAKDOWN);
  EXPECT_TRUE(contains(outcome.view, "asymmetry"));
}

TEST(Honest, AnAcceptedAsymmetrySaysHowFarTheResultsHold)
{
  if (singleBuild) GTEST_SKIP() << "the asymmetry is near single precision";
  Blocks blocks = good();
  const Matrix error = noise(80, 80, 9);
  for (size_t i = 0; i < error.entries.size(); i++) blocks.A.entries[i] += 2e-7 * error.entries[i];
  for (const Layout layout : {Layout{Form::Pair}, {Form::Hermitian, Storage::Shell}, {Form::Whole}})
    for (const int whole : {0, 1}) {
      Application application(blocks, layout);
      const Outcome outcome =
          application.solve(4, format("-eps_chasebse_accept_asymmetry 1 -eps_chasebse_whole_space %d", whole));
      ASSERT_EQ(outcome.reason, EPS_CONVERGED_USER) << outcome.view;
      EXPECT_TRUE(contains(outcome.view, "the eigenpairs hold to"));
      PetscReal largest = 0, estimate = 0;
      for (size_t j = 0; j < outcome.values.size(); j++) {
        check(EPSGetErrorEstimate(application.eps, PetscInt(j), &estimate));
        largest = std::max(largest, estimate);
      }
      EXPECT_LT(largest, 2e-5);
      EXPECT_TRUE(application.isRight(outcome, 4, largest));
      EXPECT_EQ(application.solve(4, "-eps_tol 1e-4").reason, EPS_CONVERGED_TOL);
    }
}

// One entry of B sits where only the transposed matrix brings it to the lowest state.
TEST(Honest, AsymmetryThatOnlyLeftVectorsAndPartnersSee)
{
  Blocks blocks = dominant(evenly(2, 12, 100), 0);
  blocks.B(95, 0) = 3e-4;
  for (const Layout layout : {Layout{Form::Pair}, {Form::Pair, Storage::Shell}, {Form::Nest}, {Form::Whole}}) {
    Application application(blocks, layout);
    application.truth = evenly(2, 12, 100);
    const Outcome outcome = application.solve(1, "-eps_tol 1e-5");
    EXPECT_EQ(outcome.reason, EPS_DIVERGED_BREAKDOWN);
    EXPECT_TRUE(outcome.values.empty());
    EXPECT_TRUE(contains(outcome.view, "asymmetry"));
    EXPECT_TRUE(application.isRight(application.solve(1, "-eps_tol 1e-3"), 1, 1e-3));
  }
}

TEST(Honest, AFrozenTransitionHidesNoDepartureFromTheStructure)
{
  if (singleBuild) GTEST_SKIP() << "the departure is below single precision";
  const Blocks good = dominant(join({evenly(2, 12, 70), Values(10, 1e12)}), 0.1);
  Blocks asymmetric = good;
  asymmetric.B(40, 0) += 1e-5;
  for (const int whole : {0, 1}) {
    const std::string options = format("-eps_chasebse_whole_space %d", whole);
    const Outcome outcome = Application(asymmetric).solve(2, options);
    EXPECT_LT(outcome.reason, 0);
    EXPECT_TRUE(outcome.values.empty());

    Application unpaired(good, {Form::Whole});
    Matrix H = good.whole();
    H(80, 80) -= 1e-4;
    unpaired.setWhole(H);
    const Values values = unpaired.solve(1, options).values;
    ASSERT_EQ(values.size(), 2);
    EXPECT_NEAR(values[0] + values[1], -1e-4, 1e-5);
  }
}

TEST(Honest, LowerRowOffByMoreThanTheTolerance)
{
  if (singleBuild) GTEST_SKIP() << "the departure is below single precision";
  const Blocks diagonal = dominant(evenly(2, 12, 80), 0);
  for (const auto &[row, col] :
       {std::pair{150, 0}, {80, 70}}) { // a right vector meets the first, a left one the second
    Application application(diagonal, {Form::Whole});
    Matrix H = diagonal.whole();
    H(row, col) += 1e-5;
    application.setWhole(H);
    const Outcome outcome = application.solve(4);
    EXPECT_EQ(outcome.reason, EPS_DIVERGED_BREAKDOWN);
    EXPECT_TRUE(outcome.values.empty());
  }
}

} // namespace
} // namespace test

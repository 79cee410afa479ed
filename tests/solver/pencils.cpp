// Matrices without pairing, and real blocks.
#include "support/application.hpp"

namespace test {
namespace {

Blocks molecule(long order = 90) { return dominant(evenly(2, 12, order), 0.5); }

TEST(Unpaired, EveryFormAndStorage)
{
  const Blocks blocks = withoutPairing(molecule());
  for (const Form form : {Form::Nest, Form::Whole})
    for (const Storage storage :
         {Storage::Dense, Storage::Sparse, Storage::Shell, Storage::RichShell, Storage::Entries})
      for (const bool lopsided : {false, true}) {
        Application application(blocks, {form, storage, lopsided});
        const Outcome outcome = application.solve(5, lopsided ? "-eps_chasebse_assembly_budget 0" : "");
        EXPECT_TRUE(application.isRight(outcome, 5));
        EXPECT_TRUE(contains(outcome.view, "unpaired problem"));
        if (storage == Storage::RichShell) {
          EXPECT_EQ(application.products, 0);
        }
      }
}

// S H is this matrix, and `minus` rows of H are negative: the last ones, or every third one from the first on.
void expectSolvedWithSigns(Matrix H, long minus, bool interleaved, Layout layout, const char *options = "")
{
  const long order = H.rows;
  for (long k = 0; k < minus; k++)
    for (long j = 0; j < order; j++) H(interleaved ? 3 * k % order : order - 1 - k, j) *= -1;
  Values expected;
  for (const Complex value : generalEigenvalues(H)) expected.push_back(value.real());

  Application application(molecule(4), layout);
  application.setWhole(H);
  Outcome outcome = application.solve(3, options);
  ASSERT_EQ(outcome.error, "");
  ASSERT_GE(outcome.values.size(), 6U) << outcome.view;
  EXPECT_LT(preciseResidual(H, outcome.right, outcome.values), 2 * tolerance);
  expected = nearest(expected, 0, long(outcome.values.size()));
  for (Values *values : {&expected, &outcome.values}) std::sort(values->begin(), values->end());
  for (size_t j = 0; j < expected.size(); j++) EXPECT_NEAR(outcome.values[j], expected[j], 100 * tolerance);
}

TEST(Unpaired, SignsInAnyNumberAndOrder)
{
  for (const Storage storage : {Storage::Dense, Storage::Sparse, Storage::Shell, Storage::RichShell, Storage::Entries})
    for (const bool odd : {false, true}) {
      SCOPED_TRACE(format("storage %d, odd %d", int(storage), odd));
      expectSolvedWithSigns(molecule(100 + odd).rounded().A, odd ? 17 : 50, true, {Form::Whole, storage, odd});
    }
  for (const long minus : {0, 1, 6, 100, 101})
    for (const char *options : {"", "-eps_chasebse_corrections 0 -eps_chasebse_start random"}) {
      SCOPED_TRACE(format("%ld negative rows %s", minus, options));
      expectSolvedWithSigns(molecule(101).realPart().rounded().A, minus, false, {Form::Whole}, options);
    }
}

TEST(Unpaired, SignsOfAShellThatIsFarFromDiagonal)
{
  const Matrix M = withSpectrum(join({evenly(1, 2, 137), {300, 400, 500}}), 0).rounded().A;
  expectSolvedWithSigns(M, 30, true, {Form::Whole, Storage::Shell});
}

TEST(Unpaired, EveryMethod)
{
  for (const Blocks &blocks : {molecule(), withSpectrum(evenly(1, 10, 70), 0.8)})
    for (const char *options :
         {"", "-eps_chasebse_corrections 0 -eps_chasebse_start random", "-eps_chasebse_projection nonhermitian",
          "-eps_chasebse_precision bf16", "-eps_chasebse_precision scaled16"}) {
      Application application(withoutPairing(blocks, 1.001), {Form::Whole});
      EXPECT_TRUE(application.isRight(application.solve(6, options), 6)) << options;
    }
  Application application(withoutPairing(molecule(30)), {Form::Nest});
  EXPECT_TRUE(application.isRight(application.solve(30), 30));
}

// As for magnons, where one spin flip costs far more than the other.
TEST(Unpaired, AllWantedStatesOfOneSign)
{
  for (const double c : {0.4, 2.5})
    for (const char *options : {"", "-eps_chasebse_corrections 0 -eps_chasebse_start random"}) {
      Application application(withoutPairing(molecule(), c), {Form::Whole});
      const Outcome outcome = application.solve(6, options);
      EXPECT_TRUE(application.isRight(outcome, 6));
      for (const double value : outcome.values) EXPECT_EQ(value > 0, c > 1);
    }
}

TEST(Unpaired, HiddenStatesOfEitherSign)
{
  for (const bool upper : {false, true}) {
    const Blocks hidden = hiddenStates(1, 2), plain = hiddenStates(1, 13);
    Application application({(upper ? hidden : plain).A, Matrix(180, 180), (upper ? plain : hidden).A}, {Form::Whole});
    const Outcome outcome = application.solve(4);
    EXPECT_TRUE(application.isRight(outcome, 4));
    EXPECT_EQ(outcome.values.at(0) > 0, upper);
  }
}

TEST(Unpaired, CountsEigenvaluesOneByOneAndStartsWarm)
{
  Application application(withoutPairing(withSpectrum(evenly(1, 10, 80))), {Form::Whole});
  const Outcome cold = application.solve(0, "-eps_nev 7"), warm = application.solve(0, "-eps_chasebse_seed 1");
  EXPECT_EQ(cold.values.size(), 7U);
  EXPECT_TRUE(application.isRight(warm, 3));
  EXPECT_LT(warm.columns(), cold.columns() / 2);
}

TEST(Unpaired, ADepartureThatOnlyJustMatters)
{
  for (const double departure : {0.01, 3.0, 30.0}) {
    Blocks blocks = dominant(evenly(2, 12, 80), 0);
    blocks.D = blocks.A;
    blocks.D(0, 0) += 2 * departure * tolerance;
    Application application(blocks, {Form::Whole});
    const Outcome outcome = application.solve(4);
    EXPECT_TRUE(application.isRight(outcome, 4));
    EXPECT_EQ(bool(contains(outcome.view, "unpaired problem")), departure > 1);
  }
}

TEST(Unpaired, AnUnstableLowerBlockIsAnError)
{
  Blocks blocks = withoutPairing(molecule());
  blocks.D(70, 70) = -1;
  EXPECT_TRUE(contains(Application(blocks, {Form::Whole}).solve(4).error, "unstable"));
}

TEST(Paired, RoundingNeedsNoConfirmation)
{
  Application application(molecule(), {Form::Whole, Storage::Shell});
  const Outcome outcome = application.solve(5, "-eps_chasebse_assembly_budget 0");
  EXPECT_TRUE(application.isRight(outcome, 5));
  EXPECT_TRUE(contains(outcome.view, " paired problem"));
  EXPECT_EQ(application.products, 4 + long(outcome.exactColumns) / 2); // four to compare the rows
}

TEST(Real, EveryFormAndStorage)
{
  const Blocks real = molecule().realPart();
  for (const auto &[blocks, form] : {std::pair{real, Form::Pair},
                                     {real, Form::Nest},
                                     {real, Form::Whole},
                                     {real, Form::Hermitian},
                                     {withoutPairing(molecule()).realPart(), Form::Whole}})
    for (const Storage storage : {Storage::Dense, Storage::Sparse, Storage::Shell}) {
      Application application(blocks, {form, storage, storage == Storage::Shell});
      const Outcome outcome = application.solve(5, storage == Storage::Shell ? "-eps_chasebse_assembly_budget 0" : "");
      EXPECT_TRUE(application.isRight(outcome, 5));
      EXPECT_TRUE(contains(outcome.view, "as a real"));
    }
}

TEST(Real, OneImaginaryEntryMakesItComplex)
{
  if (!complexBuild) GTEST_SKIP() << "needs a complex PETSc";
  for (const Form form : {Form::Pair, Form::Whole})
    for (const Storage storage : {Storage::Dense, Storage::Shell}) {
      Blocks blocks = molecule().realPart().scaled(1e-19);
      blocks.B(89, 89) += Complex(0, 1e-25);
      EXPECT_TRUE(contains(Application(blocks, {form, storage}).solve(2).view, "as a complex"));
    }
}

TEST(Real, TakesAQuarterOfTheFlops)
{
  if (!complexBuild) GTEST_SKIP() << "needs a complex PETSc";
  const auto flops = [](const Blocks &blocks) {
    Application application(blocks);
    PetscLogDouble before = 0, after = 0;
    check(PetscGetFlops(&before));
    EXPECT_GT(application.solve(8).reason, 0);
    check(PetscGetFlops(&after));
    return after - before;
  };
  EXPECT_LT(flops(molecule(400).realPart()), 0.3 * flops(molecule(400)));
}

TEST(Real, InitialVectorsMayHaveAnyPhase)
{
  const Blocks blocks = withSpectrum(evenly(1, 10, 120), 0.1).realPart();
  const Outcome cold = Application(blocks).solve(8);
  Application application(blocks);
  Matrix turned = cold.right;
  for (Complex &entry : turned.entries) entry *= complexBuild ? Complex(0, 1) : -1;
  std::vector<OwnedVec> owned;
  for (long j = 0; j < turned.cols; j++) owned.push_back(application.vector(turned, j));
  std::vector<Vec> vectors(owned.begin(), owned.end());
  check(EPSSetInitialSpace(application.eps, PetscInt(vectors.size()), vectors.data()));
  const Outcome warm = application.solve(8);
  EXPECT_TRUE(application.isRight(warm, 8));
  EXPECT_LT(warm.columns(), (singleBuild ? 0.8 : 0.5) * cold.columns());
}

TEST(Real, BlocksThatAreWronglyDeclaredSoAreStillSolvedAsComplex)
{
  const Blocks blocks = dominant(evenly(2, 12, 40), 0.5);
  for (const bool real : {true, false}) {
    Application application(real ? blocks.realPart() : blocks);
    for (Mat block : {Mat(application.A), Mat(application.B)})
      for (const MatOption option : {MAT_SYMMETRIC, MAT_HERMITIAN}) check(MatSetOption(block, option, PETSC_TRUE));
    const Outcome outcome = application.solve(3);
    EXPECT_TRUE(application.isRight(outcome, 3));
    EXPECT_EQ(bool(contains(outcome.view, "as a real")), real || !complexBuild);
  }
}

} // namespace
} // namespace test

// Zero modes and instabilities.
#include "support/application.hpp"

namespace test {
namespace {

constexpr const char *allowed = "-eps_chasebse_instabilities 1 ";
const Values stable = evenly(1, 9, 80);

// The same modes behind a dominant diagonal.
Blocks molecule(const std::vector<Mode> &modes)
{
  return directSum(dominant(evenly(1.5, 9, 90), 0.3), withModes(modes, {1, 2.2, 3.3, 7}, 0.1));
}

// The eigenvalues that LAPACK finds real, beyond those of the modes.
Values stableEigenvalues(const Application &application, long count)
{
  Values values;
  for (const Complex value : generalEigenvalues(application.whole()))
    if (std::abs(value.real()) > 0.5) values.push_back(value.real());
  return nearest(values, 0, count);
}

class Modes : public testing::TestWithParam<const char *> {};

TEST_P(Modes, StatesAboveZeroModesOnEitherSideOfStability)
{
  for (const double noise : {-1e-9, 0.0, 1e-9}) {
    const Mode zero{0.3 + noise, 0.3};
    for (const auto &[blocks, count] : {std::pair{withModes({zero}, stable), 1}, {molecule({zero, {0.1, -0.1}}), 2}}) {
      Application application(blocks);
      const Outcome outcome = application.solve(5, GetParam());
      EXPECT_TRUE(application.holds(outcome, stableEigenvalues(application, 10))) << noise;
      EXPECT_EQ(outcome.zeroModes, count);
      EXPECT_TRUE(contains(outcome.view, format("%d zero modes and 0 unstable", count)));
    }
  }
}

TEST_P(Modes, AnInstabilityIsAnErrorThatCountsAndMeasuresIt)
{
  const std::vector<Mode> modes{{0.3, 0.5}, {0.2, 0.2}, {0.12, -0.13}};
  for (const Blocks &blocks : {withModes(modes, stable), molecule(modes)}) {
    const std::string error = Application(blocks).solve(5, GetParam()).error;
    EXPECT_TRUE(contains(error, "has 2 unstable modes"));
    EXPECT_TRUE(contains(error, "imaginary energy is 0.400 i"));
  }
}

TEST_P(Modes, UnstableModesAreHandedOver)
{
  const std::vector<Mode> modes{{0.3, 0.5}, {-0.2, 0}, {0.1, 0.1}};
  for (const auto &[blocks, layout] : {std::pair{withModes(modes, stable), Layout{Form::Pair}},
                                       {molecule(modes), {Form::Whole, Storage::Shell, true}},
                                       {withoutPairing(molecule(modes), 1), {Form::Nest}}}) {
    Application application(blocks, layout);
    const Outcome outcome = application.solve(4, std::string(allowed) + GetParam());
    EXPECT_TRUE(application.holds(outcome, stableEigenvalues(application, 8)));
    EXPECT_EQ(outcome.zeroModes, 1);
    ASSERT_EQ(outcome.unstableModes,
              blocks.paired() ? 2 : 3); // without pairing the partner of -0.2 is a mode of its own

    OwnedVec real, imaginary;
    check(MatCreateVecs(application.H, real.put(), imaginary.put()));
    for (PetscInt j = 0; j < 2; j++) {
      PetscReal x = 0, y = 0;
      check(EPSChaseBSEGetUnstableMode(application.eps, j, &x, &y, real, imaginary));
      const Complex value(x, y),
          expected = j ? Complex(blocks.paired() ? -0.2 : std::copysign(0.2, x)) : Complex(0, 0.4);
      EXPECT_LT(std::abs(value - expected), tolerance);
      Matrix v = application.gathered(real);
      const Matrix w = application.gathered(imaginary);
      for (long i = 0; i < v.rows; i++) v(i, 0) += Complex(0, 1) * w(i, 0);
      const Matrix Hv = application.whole() * v;
      EXPECT_NEAR((adjoint(v) * v)(0, 0).real(), 1, tolerance);
      for (long i = 0; i < v.rows; i++) ASSERT_LT(std::abs(Hv(i, 0) - value * v(i, 0)), tolerance);
    }
    EXPECT_TRUE(contains(
        errorFrom([&] { return EPSChaseBSEGetUnstableMode(application.eps, 3, nullptr, nullptr, nullptr, nullptr); }),
        "index 3"));
  }
}

INSTANTIATE_TEST_SUITE_P(All, Modes,
                         testing::Values("", "-eps_chasebse_corrections 0",
                                         "-eps_chasebse_whole_space 1 -eps_ncv 200"));

TEST(Mode, OfRealBlocks)
{
  Blocks blocks = dominant(evenly(1, 9, 80), 0.3).realPart();
  for (const double lowest : {0.0, -3e-5}) { // of A + B, as a coarse grid leaves it
    Matrix sum = blocks.A;
    for (size_t i = 0; i < sum.entries.size(); i++) sum.entries[i] += blocks.B.entries[i];
    const double shift = lowest - hermitianEigenvalues(sum)[0];
    for (long i = 0; i < 80; i++) blocks.B(i, i) += shift;
    Application application(blocks);
    const Outcome outcome = application.solve(5, allowed);
    Values expected = nearest(stableEigenvalues(application, 200), 0, 10);
    for (const Complex value : generalEigenvalues(application.whole()))
      if (0.05 < std::abs(value.real()) && std::abs(value.real()) <= 0.5) expected.push_back(value.real());
    EXPECT_TRUE(application.holds(outcome, nearest(expected, 0, 10)));
    EXPECT_EQ(outcome.zeroModes, lowest == 0);
    EXPECT_EQ(outcome.unstableModes, lowest != 0);
  }
}

TEST(Mode, ADenseSolveTakesAnyNumberOfZeroModes)
{
  Application application(withModes(std::vector<Mode>(50, {0.3, 0.3}), evenly(1, 9, 20)));
  const Outcome outcome = application.solve(2, "-eps_chasebse_whole_space 1 -eps_ncv 200");
  EXPECT_TRUE(application.holds(outcome, stableEigenvalues(application, 4)));
  EXPECT_EQ(outcome.zeroModes, 50);
}

// All but 15 transitions are frozen by this shift.
Blocks frozen(double shift)
{
  Values diagonal = evenly(2, 30, 90);
  for (size_t i = 15; i < diagonal.size(); i++) diagonal[i] += shift;
  return dominant(diagonal, 0.03);
}

TEST(Mode, IsJudgedByTheEntriesThatItTouches)
{
  for (const char *options : {"", "-eps_chasebse_whole_space 1 -eps_ncv 200"})
    for (const double shift : {1e4, 1e8, 1e12}) {
      Application stable(frozen(shift)), withZero(directSum(frozen(shift), withModes({{0.3, 0.3}}, {1, 2.2}, 0.1)));
      const Values truth = stable.blocks.lowSpectrum();
      EXPECT_TRUE(stable.holds(stable.solve(2, options), {truth[0], -truth[0], truth[1], -truth[1]})) << shift;
      const Outcome outcome = withZero.solve(2, options);
      EXPECT_TRUE(withZero.holds(outcome, {1, -1, truth[0], -truth[0]})) << shift;
      EXPECT_EQ(outcome.zeroModes, 1);

      Application unstable(directSum(frozen(shift), withModes({{2, 2.005}}, {3, 4}, 0.1)));
      EXPECT_TRUE(contains(unstable.solve(2, format("-eps_tol 1e-6 %s", options)).error, "energy is 0.142 i")) << shift;
    }
}

// A ferromagnet's has no Jordan partner, and only one sign.
TEST(Mode, AGoldstoneMagnon)
{
  const Matrix flips = withSpectrum(join({{0}, evenly(1, 9, 59)}), 0).A;
  Application application({flips, Matrix(60, 60), withSpectrum(evenly(5, 9, 60), 0, 2).A}, {Form::Whole});
  const Outcome outcome = application.solve(3);
  EXPECT_TRUE(application.holds(outcome, stableEigenvalues(application, 6)));
  EXPECT_EQ(outcome.zeroModes, 1);
}

TEST(Mode, AllStableStatesAndThoseInAWindow)
{
  Application all(withModes({{0.3, 0.3}}, evenly(1, 9, 20))), some(molecule({{0.3, 0.3}}));
  EXPECT_TRUE(all.holds(all.solve(21), stableEigenvalues(all, 42)));
  Values expected = between(stableEigenvalues(some, 200), -1.8, 1.8);
  EXPECT_TRUE(some.holds(some.solve(0, "-eps_interval -1.8,1.8"), expected));
}

TEST(Mode, AHermitianEigenvalueAtZeroConverges)
{
  for (const Blocks &blocks : {withSpectrum(evenly(0, 9, 91), 0), dominant(evenly(0, 9, 91), 0)})
    for (const char *which : {"", "-eps_smallest_magnitude"}) {
      const Outcome outcome = Application(blocks, {Form::Hermitian}).solve(3, which);
      ASSERT_GT(outcome.reason, 0) << outcome.view;
      for (const long j : {0, 1, 2}) EXPECT_NEAR(outcome.values.at(j), 0.1 * double(j), tolerance);
      EXPECT_EQ(outcome.zeroModes, 1);
    }
}

} // namespace
} // namespace test

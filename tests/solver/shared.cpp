// Whole solves in which the ranks share every small eigenproblem, however small.
#include "algebra/shared/shared.hpp"
#include "support/application.hpp"
#include "support/lacks.hpp"

namespace test {
namespace {

enum Kind { ComplexPairs, RealPairs, Hermitian, Unpaired };

class Shared : public testing::TestWithParam<Kind> {
protected:
  void SetUp() override
  {
    if (chasebse::sharedLibraries() == chasebse::Libraries::Absent) END_FOR_LACK_OF("ELPA");
  }

  // Beside one rank with LAPACK. Returns the view.
  static std::string compare(const Blocks &given, long states, const std::string &options)
  {
    const Kind kind = GetParam();
    const Blocks blocks = kind == RealPairs ? given.realPart() : kind == Unpaired ? withoutPairing(given) : given;
    const Form form = kind == Hermitian ? Form::Hermitian : kind == Unpaired ? Form::Whole : Form::Pair;
    Application alone(blocks, {form, Storage::Dense, false, PETSC_COMM_SELF}),
        together(blocks, {form, Storage::Dense, true});
    const Outcome serial = alone.solve(states, options + " -eps_chasebse_shared_order 100000");
    const Outcome shared = together.solve(states, options + " -eps_chasebse_shared_order 1");
    EXPECT_TRUE(together.isRight(shared, states));
    EXPECT_TRUE(contains(serial.view, "one rank solved"));
    EXPECT_TRUE(contains(shared.view, "ELPA solved"));
    EXPECT_EQ(shared.values.size(), serial.values.size());
    for (size_t j = 0; j < std::min(serial.values.size(), shared.values.size()); j++)
      EXPECT_NEAR(shared.values[j], serial.values[j], tolerance * std::abs(serial.values[j]));
    return shared.view;
  }
};

TEST_P(Shared, Corrections) { compare(dominant(evenly(2, 12, 101), 0.3), 14, ""); }

TEST_P(Shared, TheFilter) { compare(dominant(evenly(2, 12, 83), 0.3), 11, "-eps_chasebse_corrections 0"); }

TEST_P(Shared, TheLowestStatesOfTheWholeSpace)
{
  const std::string view = compare(dominant(evenly(2, 12, 160), 0.3), 70, "-eps_chasebse_whole_space 1");
  EXPECT_TRUE(contains(view, "dense solve"));
  EXPECT_FALSE(contains(view, GetParam() == Unpaired ? "320 states in the end" : "160 states in the end"));
  EXPECT_TRUE(contains(view, "0 runs of the guard"));
}

TEST_P(Shared, AllStatesOfATinyMatrix) { compare(dominant(evenly(2, 12, 9), 0.3), 9, ""); }

INSTANTIATE_TEST_SUITE_P(Pencils, Shared, testing::Values(ComplexPairs, RealPairs, Hermitian, Unpaired));

TEST(SharedWholeSpace, AMultipletThatGoesBeyondItsVectors)
{
  Application application(withSpectrum(join({evenly(1, 2, 25), Values(40, 3), evenly(4, 5, 10)})));
  const Outcome outcome = application.solve(30, "-eps_chasebse_whole_space 1 -eps_chasebse_shared_order 1");
  EXPECT_TRUE(application.isRight(outcome, 30));
}

TEST(SharedWholeSpace, ZeroModesAndInstabilities)
{
  const std::string options = "-eps_chasebse_whole_space 1 -eps_chasebse_shared_order 1";
  Application soft(withModes({{1, 1}}, evenly(2, 9, 80))), unstable(withModes({{1, 1.5}}, evenly(2, 9, 80)));
  const Outcome outcome = soft.solve(35, options);
  Values expected;
  for (const double value : evenly(2, 9, 80))
    if (expected.size() < 70) expected.insert(expected.end(), {value, -value});
  EXPECT_TRUE(soft.holds(outcome, expected));
  EXPECT_EQ(outcome.zeroModes, 1);
  EXPECT_TRUE(contains(unstable.solve(35, options).error, "1 unstable mode"));
}

TEST(SharedWholeSpace, TheBackUpKeepsEveryCopyOfAMultiplet)
{
  Application application(withSpectrum(join({Values(12, 1), Values(12, 2), evenly(3, 5, 50)})));
  const std::string options = "-eps_chasebse_whole_space 1 -eps_chasebse_shared_order 1";
  EXPECT_TRUE(application.isRight(application.solve(30, options + " -eps_chasebse_projection nonhermitian"), 30));
}

// Its square matrices go in several strips.
TEST(SharedBasis, OfManyStates)
{
  Application application(dominant(evenly(2, 12, 400), 0.2));
  EXPECT_TRUE(
      application.isRight(application.solve(100, "-eps_chasebse_corrections 0 -eps_chasebse_shared_order 1"), 100));
}

} // namespace
} // namespace test

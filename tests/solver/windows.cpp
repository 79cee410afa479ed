// States around a target and in a window, each from the lowest state upward and by the band-pass.
#include "support/application.hpp"

namespace test {
namespace {

Blocks molecule() { return dominant(evenly(2, 12, 140), 0.5); }

// With EPS_BSE and a target, each eigenvalue comes with its negative.
Values withPartners(const Application &application, Values values)
{
  if (application.layout.form != Form::Pair || !slepcHasBse) return values;
  for (const double value : Values(values)) values.push_back(-value);
  return values;
}

class Windows : public testing::TestWithParam<const char *> {
protected:
  static bool banded() { return *GetParam(); }

  static std::vector<std::pair<Blocks, Layout>> problems()
  {
    return {{molecule(), {Form::Pair}},
            {molecule().realPart(), {Form::Pair, Storage::Shell}},
            {withSpectrum(evenly(1, 13, 120)), {Form::Whole, Storage::Sparse}},
            {withoutPairing(dominant(evenly(2, 12, 90), 0.5)), {Form::Nest}},
            {dominant(evenly(-3, 12, 140), 0.5), {Form::Hermitian}}};
  }
};

TEST_P(Windows, NearestToATarget)
{
  for (const auto &[blocks, layout] : problems()) {
    Application application(blocks, layout);
    const long count = layout.form == Form::Pair && slepcHasBse ? 3 : 6;
    const Outcome outcome = application.solve(0, format("-eps_nev 6 -eps_target 6.01 -eps_target_real %s", GetParam()));
    EXPECT_TRUE(application.holds(outcome, withPartners(application, nearest(application.eigenvalues(), 6.01, count))));
    EXPECT_NEAR(outcome.values.at(0), nearest(application.eigenvalues(), 6.01, 1)[0], 1e-3);
    if (banded()) {
      EXPECT_TRUE(contains(outcome.view, "band-pass"));
    }
  }
}

TEST_P(Windows, PositiveOnesAmongManyNegativeOnes)
{
  for (const auto &[blocks, form] : {std::pair{withoutPairing(molecule(), 0.6), Form::Whole},
                                     {molecule(), Form::Nest},
                                     {dominant(evenly(-3, 12, 140), 0.5), Form::Hermitian}})
    for (const double target : {0.0, 0.7}) {
      Application application(blocks, {form});
      const Values positive = between(application.eigenvalues(), 0, INFINITY);
      const Outcome outcome =
          application.solve(0, format("-eps_nev 5 -eps_target %g -eps_chasebse_positive %s", target, GetParam()));
      EXPECT_TRUE(application.holds(outcome, nearest(positive, target, 5))) << int(form) << " " << target;
    }
}

// The second target is an eigenvalue.
TEST(Window, DeepInAStoredMatrixIsFactorised)
{
  const Values values = join({evenly(1, 7, 100), Values(3, 7.25), evenly(7.5, 13, 97)});
  const Blocks blocks = withSpectrum(values);
  for (const auto &[matrix, form] : {std::pair{blocks, Form::Pair},
                                     {blocks.realPart(), Form::Nest},
                                     {withoutPairing(dominant(values, 0.5)), Form::Whole},
                                     {blocks, Form::Hermitian},
                                     {dominant(values, 0), Form::Hermitian}}) {
    const Values all = Application(matrix, {form}).eigenvalues();
    for (const double target : {form == Form::Whole ? -9.01 : 9.01, nearest(all, 7.25, 1)[0]}) {
      Application application(matrix, {form});
      const long count = form == Form::Pair && slepcHasBse ? 3 : 6;
      const Outcome outcome = application.solve(0, format("-eps_nev 6 -eps_target %.17g", target));
      EXPECT_TRUE(application.holds(outcome, withPartners(application, nearest(all, target, count))));
      EXPECT_TRUE(contains(outcome.view, "shift-and-invert left out the lower states"));
      EXPECT_LT(outcome.iterations, 15);
    }
  }
  for (const auto &[storage, budget] : {std::pair{Storage::Shell, 100.0}, {Storage::Dense, 0.1}}) {
    const Outcome outcome = Application(blocks, {Form::Pair, storage})
                                .solve(3, format("-eps_target 9.01 -eps_chasebse_basis_budget %g", budget));
    EXPECT_GT(outcome.reason, 0);
    EXPECT_FALSE(contains(outcome.view, "factorisation"));
  }
}

TEST_P(Windows, AllInAnInterval)
{
  for (const auto &[blocks, layout] : problems()) {
    Application application(blocks, layout);
    const Outcome outcome = application.solve(0, format("-eps_interval 6.01,6.52 %s", GetParam()));
    EXPECT_TRUE(application.holds(outcome, between(application.eigenvalues(), 6.01, 6.52)));
    EXPECT_NEAR(outcome.values.at(0), between(application.eigenvalues(), 6.01, 6.52).at(0), 1e-3);
  }
}

TEST_P(Windows, EmptyOrBeyondTheEnds)
{
  const Blocks blocks = withSpectrum(join({evenly(1, 5, 60), evenly(7, 12, 60)}));
  for (const auto &[low, high] :
       {std::pair{5.5, 6.5}, {0.1, 0.9}, {13.0, 20.0}, {11.7, 1e30}, {-1.1, 1.2}, {-8.0, -7.6}}) {
    Application application(blocks, {Form::Whole});
    EXPECT_TRUE(application.holds(application.solve(0, format("-eps_interval %g,%g %s", low, high, GetParam())),
                                  between(application.eigenvalues(), low, high)))
        << low;
  }
  for (const double target : {6.1, 0.01, -3.01, 40.0}) {
    Application application(blocks, {Form::Whole});
    EXPECT_TRUE(application.holds(application.solve(2, format("-eps_target %g %s", target, GetParam())),
                                  nearest(application.eigenvalues(), target, 4)))
        << target;
  }
}

TEST_P(Windows, DegenerateAndHiddenStates)
{
  for (const Blocks &blocks :
       {withSpectrum(join({evenly(1, 5.9, 60), Values(25, 6), evenly(6.1, 12, 70)})), hiddenStates(3, 6)}) {
    Application application(blocks, {Form::Whole});
    EXPECT_TRUE(application.holds(application.solve(0, format("-eps_interval 5.93,6.08 %s", GetParam())),
                                  between(application.eigenvalues(), 5.93, 6.08)));
  }
}

TEST_P(Windows, ATargetOnADegenerateEigenvalue)
{
  Application application(withSpectrum(join({evenly(1, 5.9, 60), Values(6, 6), evenly(6.1, 12, 60)})), {Form::Whole});
  EXPECT_TRUE(application.holds(application.solve(1, format("-eps_target 6 %s", GetParam())), {6, 6}));
}

TEST_P(Windows, OneEpsServesAWindowATargetAndTheLowestStates)
{
  Application application(molecule());
  const Values all = application.eigenvalues();
  for (int round = 0; round < 2; round++) {
    EXPECT_TRUE(application.holds(application.solve(0, round ? "" : format("-eps_interval 4,4.3 %s", GetParam())),
                                  between(all, 4, 4.3)));
    application.setMatrix(molecule());
  }
  EXPECT_TRUE(application.holds(application.solve(2, "-eps_target 5"),
                                withPartners(application, nearest(all, 5, slepcHasBse ? 2 : 4))));
  EXPECT_TRUE(application.isRight(application.solve(5, "-eps_smallest_magnitude"), 5));
  EXPECT_TRUE(application.holds(application.solve(0, "-eps_interval -9.2,-9"), between(all, -9.2, -9)));

  PetscInt count = 0;
  check(EPSSetType(application.eps, EPSKRYLOVSCHUR));
  check(EPSSetWhichEigenpairs(application.eps, EPS_SMALLEST_MAGNITUDE));
  check(EPSSetDimensions(application.eps, 2, chasebse::unchosen, chasebse::unchosen));
  if (!slepcHasBse) return;
  check(EPSSolve(application.eps)); // as a structured problem again
  check(EPSGetConverged(application.eps, &count));
  EXPECT_TRUE(count >= 2 && count % 2 == 0);
}

INSTANTIATE_TEST_SUITE_P(All, Windows, testing::Values("", "-eps_chasebse_basis_budget 0"));

TEST(Window, TheSmallestOfAnIndefiniteHermitianMatrix)
{
  Application application(dominant(evenly(-3.03, 9, 80), 0.1), {Form::Hermitian});
  EXPECT_TRUE(application.holds(application.solve(4, "-eps_smallest_magnitude"),
                                nearest(application.eigenvalues(), 0, 4), 10 * tolerance));
}

TEST(Window, ACoreEdgeCostsNoMoreForTheStatesBelowIt)
{
  const auto solveAbove = [](long below) {
    Application application(dominant(join({evenly(1, 10, below), evenly(20, 21, 12), evenly(30, 40, 40)}), 0.1));
    const Outcome outcome = application.solve(0, "-eps_interval 19,22 -eps_chasebse_basis_budget 1");
    EXPECT_EQ(outcome.values.size(), 12U);
    EXPECT_TRUE(contains(outcome.view, "band-pass"));
    PetscInt ncv = 0;
    check(EPSGetDimensions(application.eps, nullptr, &ncv, nullptr));
    EXPECT_LT(ncv, 100);
    return outcome.columns();
  };
  EXPECT_LT(solveAbove(900), 2 * solveAbove(450));
}

TEST(Window, NeedsAnIntervalAndNoThreshold)
{
  EXPECT_TRUE(contains(Application(molecule()).solve(0, "-eps_all").error, "-eps_interval"));
  if (chasebse::slepcHasThreshold) {
    EXPECT_TRUE(
        contains(Application(molecule()).solve(0, "-eps_target 3 -eps_threshold_absolute 4").error, "threshold"));
  }
}

} // namespace
} // namespace test

// Shells whose calls are dear: what rides in a call, and an approximate matrix that never changes the answer.
#include "support/problems.hpp"

namespace test {
namespace {

constexpr const char *dear = "-eps_chasebse_assembly_budget 1e-3 ";
constexpr double loose = singleBuild ? 1e-4 : 1e-6;

Blocks molecule() { return dominant(evenly(2, 20, 240), 0.9); }

// Adds a random kernel of about this norm.
Blocks disturbed(Blocks blocks, double size, unsigned seed = 7)
{
  const Blocks kernel = dominant(Values(blocks.order()), size, seed);
  for (size_t i = 0; i < kernel.A.entries.size(); i++) {
    blocks.A.entries[i] += kernel.A.entries[i];
    blocks.B.entries[i] += kernel.B.entries[i];
  }
  return blocks;
}

void approximate(Application &application, Mat matrix)
{
  ST transformation = nullptr;
  check(EPSGetST(application.eps, &transformation));
  check(STSetPreconditionerMat(transformation, matrix));
}

Outcome solveWith(Application &application, const Blocks &rough, long states, const std::string &options = "")
{
  const Application other(rough, {application.layout.form});
  approximate(application, other.H);
  return application.solve(states, format("%s -eps_tol %g ", dear, loose) + options);
}

TEST(Approximation, HalvesTheCallsForEveryPencilAndStorage)
{
  const Blocks blocks = molecule();
  const std::vector<std::pair<Blocks, Form>> problems{{blocks, Form::Hermitian},
                                                      {blocks, Form::Pair},
                                                      {blocks.realPart(), Form::Whole},
                                                      {withoutPairing(blocks), Form::Whole}};
  for (const auto &[exact, form] : problems) {
    Application alone(exact, {form, Storage::RichShell});
    EXPECT_TRUE(alone.isRight(alone.solve(5, format("%s -eps_tol %g", dear, loose)), 5, loose));
    Blocks rough = disturbed(blocks, 0.02);
    if (!exact.paired()) rough = withoutPairing(rough);
    else if (form == Form::Whole) rough = rough.realPart();
    for (const Storage storage : {Storage::Dense, Storage::Sparse, Storage::RichShell}) {
      Application application(exact, {form, Storage::RichShell});
      const Application other(rough, {form, storage, true});
      approximate(application, other.H);
      const Outcome outcome = application.solve(5, format("%s -eps_tol %g", dear, loose));
      EXPECT_TRUE(application.isRight(outcome, 5, loose));
      EXPECT_TRUE(contains(outcome.view, "started from the approximate matrix"));
      EXPECT_LE(10 * application.blockProducts, 6 * alone.blockProducts) << outcome.view;
    }
  }
}

// The first call has the tests of the matrix and the start, and every later one a step of the guard too.
TEST(Approximation, NoCallIsForTheTestsAlone)
{
  Application application(molecule().realPart(), {Form::Hermitian, Storage::RichShell});
  const Outcome outcome =
      solveWith(application, disturbed(application.blocks, 0.02).realPart(), 5, "-eps_chasebse_real_blocks");
  EXPECT_TRUE(application.isRight(outcome, 5, loose));
  EXPECT_LE(application.blockProducts, outcome.iterations + (singleBuild ? 4 : 2)) << outcome.view;
}

TEST(Approximation, ABadOneChangesNothingButTheSpeed)
{
  const Blocks blocks = molecule();
  Blocks indefinite = blocks, hidingAState = blocks, asymmetric = blocks, broken = blocks;
  for (long i = 0; i < 12; i++) indefinite.A(i, i) -= 5;
  hidingAState.A(1, 1) += 9;
  asymmetric.A(3, 50) += 1;
  broken.A(7, 7) = NAN;
  for (const Form form : {Form::Hermitian, Form::Pair, Form::Whole})
    for (const Blocks &rough : {indefinite, hidingAState, asymmetric, broken, blocks.scaled(-1), blocks.scaled(1e6),
                                blocks.scaled(0), disturbed(blocks, 2), withSpectrum(evenly(2, 20, 240))}) {
      Application application(blocks, {form, Storage::RichShell});
      EXPECT_TRUE(application.isRight(solveWith(application, rough, 4), 4, loose));
    }
}

TEST(Approximation, TheGuardFindsWhatItHides)
{
  for (const Form form : {Form::Hermitian, Form::Pair}) {
    const Blocks visible = dominant(evenly(2, 20, 200), 0.2), high = withSpectrum(evenly(15, 18, 20), 0);
    Application application(directSum(visible, withSpectrum(join({{2.2}, evenly(15, 18, 19)}), 0)),
                            {form, Storage::RichShell});
    const Outcome outcome = solveWith(application, directSum(visible, high), 6);
    EXPECT_TRUE(application.isRight(outcome, 6, loose));
    EXPECT_TRUE(contains(outcome.view, "started from the approximate matrix"));
    EXPECT_FALSE(contains(outcome.view, "1 runs of the guard"));
  }
}

// Frozen transitions hide the asymmetry from the tests of the approximate matrix.
TEST(Approximation, AHiddenAsymmetryDoesNotFoolTheGuard)
{
  if (singleBuild) GTEST_SKIP() << "needs double precision";
  const Blocks visible = dominant(join({evenly(2, 20, 100), Values(10, 1e8)}), 0.2);
  for (unsigned seed = 1; seed <= 4; seed++) {
    Blocks rough = directSum(visible, withSpectrum(evenly(15, 18, 20), 0));
    const Matrix skew = noise(rough.order(), rough.order(), seed);
    for (size_t i = 0; i < skew.entries.size(); i++) rough.A.entries[i] += 0.3 * skew.entries[i];
    Application application(directSum(visible, withSpectrum(join({{2.2}, evenly(15, 18, 19)}), 0)),
                            {Form::Hermitian, Storage::RichShell});
    EXPECT_TRUE(application.isRight(solveWith(application, rough, 4), 4, loose));
  }
}

TEST(Approximation, ServesAWindowToo)
{
  Application application(molecule(), {Form::Hermitian, Storage::RichShell});
  const Outcome outcome = solveWith(application, disturbed(molecule(), 0.02), 0, "-eps_interval 1,2.5");
  EXPECT_TRUE(application.holds(outcome, between(application.eigenvalues(), 1, 2.5), loose));
  EXPECT_TRUE(contains(outcome.view, "the approximate matrix multiplied"));
}

TEST(Approximation, OneThatCannotServeIsLeftOutWithItsReason)
{
  Application application(molecule(), {Form::Hermitian, Storage::RichShell}), stored(molecule(), {Form::Hermitian});
  const Outcome small = solveWith(application, dominant(evenly(2, 20, 30), 0.1), 3);
  EXPECT_TRUE(application.isRight(small, 3, loose));
  EXPECT_TRUE(contains(small.view, "not used. It is 30 x 30, and the matrix has 240 rows"));
  EXPECT_TRUE(contains(solveWith(stored, molecule(), 3).view, "not used. Only a shell"));
  approximate(application, application.H);
  EXPECT_TRUE(contains(application.solve(3, dear).view, "not used. It is the matrix itself"));
  EXPECT_TRUE(contains(solveWith(application, molecule().scaled(27), 3).view, "not used. It differs too much"));
}

TEST(Approximation, AFailingProductOfItEndsTheSolve)
{
  Application application(molecule(), {Form::Hermitian, Storage::RichShell});
  Application other(molecule(), {Form::Hermitian, Storage::Shell});
  other.afterProduct = [](Vec) { return PetscErrorCode(PETSC_ERR_USER); };
  approximate(application, other.H);
  EXPECT_TRUE(contains(application.solve(3, dear).error, "application failed"));
}

TEST(Approximation, ABrokenPromiseOfRealBlocksIsRefused)
{
  std::vector<Blocks> broken{withoutPairing(molecule().realPart())};
  if (complexBuild) broken.push_back(molecule());
  for (const Blocks &blocks : broken) {
    Application application(blocks, {Form::Whole, Storage::RichShell});
    EXPECT_TRUE(contains(application.solve(3, "-eps_chasebse_real_blocks").error, "of the norm of the matrix"));
  }
}

// The approximations range from nearly exact to useless.
TEST(Property, AnApproximationNeverChangesTheAnswer)
{
  const auto [problems, first, extra] = Sweep(16);
  int negative = 0;
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
    Problem problem = lowestStatesProblem(seed);
    SCOPED_TRACE(format("problem %u: %ld states, %s", seed, problem.states, problem.options.c_str()));
    problem.layout.storage = seed % 4 ? Storage::RichShell : Storage::Shell;
    Application application(problem.blocks, problem.layout);
    application.truth = problem.truth;
    const double size = std::abs(problem.blocks.A(0, 0)) * std::pow(10.0, -double(seed % 9) / 2);
    const Application other(disturbed(problem.blocks, size, seed), {problem.layout.form});
    approximate(application, other.H);
    const Outcome outcome =
        application.solve(problem.states, problem.options + dear + "-eps_chasebse_corrections 1 " + extra.data());
    EXPECT_EQ(outcome.error, "");
    EXPECT_TRUE(outcome.reason > 0 ? application.isRight(outcome, problem.states, problem.tol)
                                   : application.isTrue(outcome, problem.tol));
    negative += outcome.reason < 0;
  }
  EXPECT_LE(negative, problems / 20);
}

} // namespace
} // namespace test

// No solve spends more than three times the flops of the cheapest certain method, as PETSc's log counts them.
#include "support/problems.hpp"

namespace test {
namespace {

// The flops of the busiest rank, in PETSc's unit. A fast product is in FP32, where a flop takes half the time.
double costOf(const Problem &problem, long states, const std::string &options, const char *inTheView = "")
{
  Application application(problem.blocks, {problem.layout.form});
  PetscLogDouble before = 0, after = 0;
  check(PetscGetFlops(&before));
  const Outcome outcome = application.solve(
      states, options + " -eps_chasebse_corrections 1 -eps_chasebse_whole_space 1 -eps_chasebse_basis_budget 100");
  check(PetscGetFlops(&after));
  EXPECT_GT(outcome.reason, 0) << outcome.error << outcome.view;
  EXPECT_TRUE(contains(outcome.view, inTheView));
  double flops = after - before;
  MPI_Allreduce(MPI_IN_PLACE, &flops, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);

  const double rows = double(problem.blocks.order()) * (contains(outcome.view, "unpaired") ? 2 : 1) *
                      (contains(outcome.view, "as a complex") ? 2 : 1);
  return flops - outcome.fastColumns * rows * rows / (complexBuild ? 4 : 1) / PetscGlobalSize;
}

class Cost : public testing::TestWithParam<Problem (*)(unsigned)> {};

TEST_P(Cost, IsAtMostThreeDenseSolves)
{
  const auto [problems, first, extra] = Sweep(16);
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
    const Problem problem = GetParam()(seed);
    const double dense =
        costOf(problem, std::max(problem.states, 1L),
               format("-eps_tol %g -eps_ncv 1000 -eps_chasebse_instabilities 1", problem.tol), "dense solve");
    if (dense == 0) GTEST_SKIP() << "this PETSc counts no flops";
    EXPECT_LE(costOf(problem, problem.states, problem.options + extra.data()) / dense, 3)
        << "problem " << seed << ": " << problem.options;
  }
}

// No diagonal dominates, and many modes lie near an instability or on it. The model is at its worst here.
Problem softProblem(unsigned seed)
{
  std::vector<Mode> modes;
  for (const double exponent : evenly(-2, singleBuild ? -3 : -6, seed % 2 ? 30 : 6)) {
    const double a = 1 + 0.1 * double(modes.size());
    modes.push_back({a, seed % 2 ? a * (1 - std::pow(10.0, exponent)) : a});
  }
  const double tol = singleBuild ? 1e-2 : 1e-8;
  return {withModes(modes, evenly(1, 10, 120), 0.1, seed), {}, 1, tol, format("-eps_tol %g ", tol)};
}

INSTANTIATE_TEST_SUITE_P(Property, Cost,
                         testing::Values(lowestStatesProblem, windowProblem, stiffProblem, softProblem));

} // namespace
} // namespace test

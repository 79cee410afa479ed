// Random problems: whatever the reason, the pairs that come back are true and the lowest.
#include "support/problems.hpp"

namespace test {
namespace {

// Returns whether the reason is negative, and says so.
bool gaveUp(MPI_Comm comm, unsigned seed, const Outcome &outcome)
{
  if (outcome.reason < 0) check(PetscPrintf(comm, "problem %u ended with the reason %d\n", seed, int(outcome.reason)));
  return outcome.reason < 0;
}

TEST(Property, WindowsAndModes)
{
  const auto [problems, first, extra] = Sweep(24);
  int negative = 0, windows = 0;
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
    const Problem problem = windowProblem(seed);
    SCOPED_TRACE(format("problem %u: %s", seed, problem.options.c_str()));
    Application application(problem.blocks, problem.layout);
    const Outcome outcome = application.solve(0, problem.options + extra.data());
    EXPECT_EQ(outcome.error, "");
    negative += gaveUp(PETSC_COMM_WORLD, seed, outcome);
    if (outcome.reason <= 0) continue;
    EXPECT_TRUE(application.holds(outcome, problem.expected, problem.tol));
    if (contains(outcome.view, "left out the lower states")) windows++;
    else
      EXPECT_EQ(std::pair(int(outcome.zeroModes), int(outcome.unstableModes)),
                std::pair(problem.zeroModes, problem.unstableModes));
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%d problems: %d ended with a negative reason, %d left out the lower states\n",
                    int(problems), negative, windows));
  EXPECT_LE(negative, problems / 20);
}

TEST(Property, NeverSilentlyWrong)
{
  const auto [problems, first, extra] = Sweep(40);
  int negative = 0, dense = 0;
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
    Problem problem = lowestStatesProblem(seed);
    SCOPED_TRACE(format("problem %u: %ld states, %s", seed, problem.states, problem.options.c_str()));
    const bool member = PetscGlobalRank < problem.ranks;
    MPI_Comm &comm = problem.layout.comm;
    MPI_Comm_split(PETSC_COMM_WORLD, member ? 0 : MPI_UNDEFINED, 0, &comm);
    if (!member) continue;
    {
      Application application(problem.blocks, problem.layout);
      application.truth = problem.truth;
      const Outcome outcome = application.solve(problem.states, problem.options + extra.data());
      EXPECT_EQ(outcome.error, "");
      EXPECT_TRUE(outcome.reason > 0 ? application.isRight(outcome, problem.states, problem.tol)
                                     : application.isTrue(outcome, problem.tol));
      negative += gaveUp(comm, seed, outcome);
      dense += bool(contains(outcome.view, "dense solve"));
    }
    MPI_Comm_free(&comm);
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%d problems: %d ended with a negative reason, %d in a dense solve\n",
                    int(problems), negative, dense));
  EXPECT_LE(negative, problems / 20);
}

TEST(Property, FrozenAndGradedDiagonals)
{
  const auto [problems, first, extra] = Sweep(40);
  int negative = 0;
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
    const Problem problem = stiffProblem(seed);
    SCOPED_TRACE(format("problem %u: %ld states, %s", seed, problem.states, problem.options.c_str()));
    Application application(problem.blocks, problem.layout);
    const Outcome outcome = application.solve(problem.states, problem.options + extra.data());
    EXPECT_EQ(outcome.error, "");
    EXPECT_EQ(outcome.zeroModes, 0);
    negative += gaveUp(PETSC_COMM_WORLD, seed, outcome);
    if (outcome.reason > 0) {
      EXPECT_GE(long(outcome.values.size()), problem.states * (problem.layout.form == Form::Hermitian ? 1 : 2));
    }

    const size_t perState = problem.blocks.paired() && problem.layout.form != Form::Hermitian ? 2 : 1;
    for (size_t j = 0; j < outcome.values.size(); j++)
      ASSERT_NEAR(std::abs(outcome.values[j] / problem.truth.value()[j / perState]), 1, 10 * problem.tol);
    EXPECT_LE(preciseResidual(application.whole(), outcome.right, outcome.values), problem.tol);
  }
  EXPECT_LE(negative, problems / 20);
}

} // namespace
} // namespace test

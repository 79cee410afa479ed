// Vectors go in and out as blocks: how often the ranks meet for that does not depend on how many there are.
#include "support/application.hpp"
#include "support/collectives.hpp"

namespace test {
namespace {

constexpr long few = 17, many = 34; // states; there are fewer batches only for fewer vectors

Blocks molecule() { return dominant(evenly(2, 12, 90), 0.5); }

// Collective operations in the parts of a solve that are not the iteration.
struct Meetings {
  long setUp = 0, results = 0;
};

Meetings solveAndCount(EPS eps, long nev)
{
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt, void *last) {
    *static_cast<long *>(last) = collectivesSoFar();
    return PetscErrorCode(PETSC_SUCCESS);
  };
  Meetings meetings;
  PetscInt converged = 0;
  long mark = collectivesSoFar();
  check(EPSSetDimensions(eps, PetscInt(nev), PETSC_DETERMINE, PETSC_DETERMINE));
  check(EPSMonitorSet(eps, monitor, &mark, nullptr));
  check(EPSSetUp(eps));
  meetings.setUp = collectivesSoFar() - mark;
  check(EPSSolve(eps));
  meetings.results = collectivesSoFar() - mark;
  check(EPSMonitorCancel(eps));
  check(EPSGetConverged(eps, &converged));
  EXPECT_GE(converged, nev);
  return meetings;
}

class Traffic : public testing::Test {
protected:
  void SetUp() override
  {
    if (PetscGlobalSize == 1) GTEST_SKIP() << "one rank meets nobody";
  }
};

TEST_F(Traffic, ResultsAndTheWarmStartThatTheyMake)
{
  for (const Form form : {Form::Pair, Form::Nest, Form::Whole, Form::Hermitian}) {
    const auto count = [&](long states) {
      Application application(molecule(), {form, Storage::Dense, true});
      const long nev = form == Form::Hermitian ? states : 2 * states;
      const long results = solveAndCount(application.eps, nev).results;
      return std::pair(results, solveAndCount(application.eps, nev - 2).setUp);
    };
    const auto first = count(few);
    EXPECT_GT(first.first, 0);
    EXPECT_EQ(count(many), first);
  }
}

// The same few states are asked for, and the solve ends at its first convergence test.
TEST_F(Traffic, AnInitialSpaceAndAWarmStartOnTheirWayIn)
{
  for (const bool given : {false, true}) {
    const auto count = [&](long states) {
      Application application(molecule(), {Form::Pair, Storage::Shell, true});
      const Outcome outcome = application.solve(states);
      std::vector<OwnedVec> owned;
      for (long j = 0; given && j < outcome.right.cols; j++) owned.push_back(application.vector(outcome.right, j));
      std::vector<Vec> vectors(owned.begin(), owned.end());
      check(EPSSetInitialSpace(application.eps, PetscInt(vectors.size()), vectors.data()));
      check(EPSSetDimensions(application.eps, 4, PETSC_DETERMINE, PETSC_DETERMINE));
      const long before = collectivesSoFar();
      const auto stop = [](EPS, PetscScalar, PetscScalar, PetscReal, PetscReal *, void *) {
        return PetscErrorCode(PETSC_ERR_USER);
      };
      check(EPSSetConvergenceTestFunction(application.eps, stop, nullptr, nullptr));
      EXPECT_NE(errorFrom([&] { return EPSSolve(application.eps); }), "");
      return collectivesSoFar() - before;
    };
    EXPECT_EQ(count(many), count(few));
  }
}

// The lower row departs from the upper one by more than rounding, but by too little to matter.
TEST_F(Traffic, ConfirmingOnTheWholeMatrix)
{
  if (singleBuild) GTEST_SKIP() << "the tolerance leaves no room for such a departure";
  for (const Layout layout : {Layout{Form::Whole}, Layout{Form::Nest}, Layout{Form::Whole, Storage::Sparse}}) {
    const auto count = [&](long states, bool departs) {
      Blocks blocks = molecule();
      blocks.D = blocks.A;
      for (Complex &entry : blocks.D.entries) entry = std::conj(entry) * (departs ? 1 + 1e-11 : 1);
      Application application(blocks, layout);
      const long meetings = solveAndCount(application.eps, 2 * states).results;
      EXPECT_TRUE(contains(application.solve(0).view, " paired problem")); // so the results have been confirmed
      return meetings;
    };
    const long first = count(2 * few, true); // a dense matrix takes a block that has a column for each rank
    EXPECT_GT(first, count(2 * few, false));
    if (PetscGlobalSize <= 4) {
      EXPECT_EQ(count(3 * few, true), first);
    }
  }
}

} // namespace
} // namespace test

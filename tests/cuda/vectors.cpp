// Vectors go in and out as blocks: how often the host waits for the device does not depend on how many there are.
#include "cuda/double/handles.hpp"
#include "support/application.hpp"

namespace test {
namespace {

using cuda_double::counts;

constexpr long few = 17, many = 34; // states; there are fewer batches only for fewer vectors

// Without those of cudaFree(), by which the double gives back its mirror of each array of PETSc.
size_t waits() { return counts.synchronisations - (counts.mallocs - counts.allocations); }

class Vectors : public testing::TestWithParam<bool> {
protected:
  void SetUp() override { cuda_double::settings.hostVectors = GetParam(); }
  void TearDown() override { cuda_double::settings = {}; }
};

// From the last call of the monitor to the end of the solve.
size_t waitsForResults(Application &application, long states)
{
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt, void *last) {
    *static_cast<size_t *>(last) = waits();
    return PetscErrorCode(PETSC_SUCCESS);
  };
  size_t mark = 0;
  check(EPSMonitorSet(application.eps, monitor, &mark, nullptr));
  EXPECT_GT(application.solve(states).reason, 0);
  check(EPSMonitorCancel(application.eps));
  return waits() - mark;
}

// Of a solve for two states, which ends at its first convergence test.
size_t waitsForTheStart(Application &application)
{
  const auto stop = [](EPS, PetscScalar, PetscScalar, PetscReal, PetscReal *, void *) {
    return PetscErrorCode(PETSC_ERR_USER);
  };
  const size_t before = waits();
  check(EPSSetConvergenceTestFunction(application.eps, stop, nullptr, nullptr));
  EXPECT_NE(application.solve(2).error, "");
  return waits() - before;
}

TEST_P(Vectors, ResultsAndStartsWaitAsOftenForManyAsForFew)
{
  const auto count = [](long states) {
    Application application(dominant(evenly(2, 12, 80), 0.1), {Form::Nest});
    const size_t results = waitsForResults(application, states);
    std::vector<OwnedVec> owned;
    const Matrix columns = noise(160, 2 * states, 1); // enough to fill the basis
    for (long j = 0; j < columns.cols; j++) owned.push_back(application.vector(columns, j));
    const size_t warm = waitsForTheStart(application);
    std::vector<Vec> vectors(owned.begin(), owned.end());
    check(EPSSetInitialSpace(application.eps, PetscInt(vectors.size()), vectors.data()));
    return std::array{results, warm, waitsForTheStart(application)};
  };
  const auto first = count(few);
  EXPECT_GT(first[0], 0U);
  EXPECT_EQ(count(many), first);
}

INSTANTIATE_TEST_SUITE_P(Double, Vectors, testing::Bool());

} // namespace
} // namespace test

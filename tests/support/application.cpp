#include "support/application.hpp"

#include "support/device.hpp"

#include <algorithm>

namespace test {
namespace {

PetscInt localRows(const Layout &layout, long rows)
{
  int rank = 0, size = 1;
  MPI_Comm_rank(layout.comm, &rank);
  MPI_Comm_size(layout.comm, &size);
  const auto before = [&](long r) {
    return layout.lopsided && size > 1 ? rows * r * (r - 1) / size / (size - 1)
                                       : r * (rows / size) + std::min(r, rows % size);
  };
  return PetscInt(before(rank + 1) - before(rank));
}

// The type to which PETSc wants the function cast depends on its version.
template <class Generic, class Function>
PetscErrorCode setOperation(PetscErrorCode (*set)(Mat, MatOperation, Generic), Mat shell, MatOperation operation,
                            Function function)
{
  return set(shell, operation, reinterpret_cast<Generic>(reinterpret_cast<void (*)()>(function)));
}

Matrix combine(const Blocks &blocks, double sign)
{
  Matrix sum = blocks.A;
  for (size_t i = 0; i < sum.entries.size(); i++) sum.entries[i] += sign * blocks.B.entries[i];
  return sum;
}

double worstResidual(const Matrix &H, const Matrix &V, const Values &values)
{
  const Matrix HV = H * V;
  double worst = 0;
  for (long j = 0; j < V.cols; j++) {
    double residual = 0, length = 0;
    for (long i = 0; i < V.rows; i++) {
      residual += std::norm(HV(i, j) / values[j] - V(i, j));
      length += std::norm(V(i, j));
    }
    const double error = std::abs(length - 1) < 1e-4 ? std::sqrt(residual / length) : INFINITY;
    if (!(error <= worst)) worst = error;
  }
  return worst;
}

} // namespace

Application::Application(const Blocks &blocks, Layout layout) : layout(layout)
{
  check(PetscOptionsCreate(&database));
  check(EPSCreate(layout.comm, eps.put()));
  check(EPSSetType(eps, EPSCHASEBSE));
  check(EPSChaseBSESetWholeSpace(eps, PETSC_FALSE));
  check(EPSSetTolerances(eps, PetscReal(tolerance), PETSC_DETERMINE));
  check(EPSSetWhichEigenpairs(eps, layout.form == Form::Hermitian ? EPS_SMALLEST_REAL : EPS_SMALLEST_MAGNITUDE));
  setMatrix(blocks);
}

Application::~Application()
{
  eps = {};
  (void)PetscOptionsDestroy(&database);
}

OwnedMat Application::build(const Matrix &entries, Storage storage)
{
  if (storage == Storage::Shell || storage == Storage::RichShell)
    return buildShell(entries, storage == Storage::RichShell);
  if (storage == Storage::Entries) return buildEntries(entries);
  OwnedMat matrix;
  const auto size = PetscInt(entries.rows), rows = localRows(layout, size);
  PetscInt first = 0;
  if (storage == Storage::Dense) check(MatCreateDense(layout.comm, rows, rows, size, size, nullptr, matrix.put()));
  else check(MatCreateAIJ(layout.comm, rows, rows, size, size, rows, nullptr, size - rows, nullptr, matrix.put()));
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  for (PetscInt i = first; i < first + rows; i++)
    for (PetscInt j = 0; j < size; j++)
      if (entries(i, j) != 0.0) check(MatSetValue(matrix, i, j, toScalar(entries(i, j)), INSERT_VALUES));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  Mat placed = matrix;
  place(&placed);
  return matrix;
}

OwnedMat Application::buildShell(const Matrix &entries, bool rich)
{
  static const auto shellOf = [](Mat matrix) {
    Shell *shell = nullptr;
    (void)MatShellGetContext(matrix, &shell);
    return shell;
  };
  PetscErrorCode (*multiply)(Mat, Vec, Vec) = [](Mat matrix, Vec x, Vec y) {
    Application &owner = *shellOf(matrix)->owner;
    owner.products++;
    PetscCall(MatMult(shellOf(matrix)->matrix, x, y));
    return owner.afterProduct ? owner.afterProduct(y) : PetscErrorCode(PETSC_SUCCESS);
  };
  PetscErrorCode (*transposed)(Mat, Vec, Vec) = [](Mat matrix, Vec x, Vec y) {
    return MatMultTranspose(shellOf(matrix)->matrix, x, y);
  };
  PetscErrorCode (*diagonal)(Mat, Vec) = [](Mat matrix, Vec d) { return MatGetDiagonal(shellOf(matrix)->matrix, d); };
  const auto multiplyBlock = [](Mat matrix, Mat X, Mat Y, void *) {
    OwnedMat product;
    shellOf(matrix)->owner->blockProducts++;
    PetscCall(MatMatMult(shellOf(matrix)->matrix, X, MAT_INITIAL_MATRIX, PETSC_DETERMINE, product.put()));
    return MatCopy(product, Y, SAME_NONZERO_PATTERN);
  };

  OwnedMat matrix;
  const auto size = PetscInt(entries.rows), rows = localRows(layout, size);
  shells.push_back({this, build(entries, Storage::Dense)});
  check(MatCreateShell(layout.comm, rows, rows, size, size, &shells.back(), matrix.put()));
  check(setOperation(MatShellSetOperation, matrix, MATOP_MULT, multiply));
  if (layout.form == Form::Hermitian)
    check(setOperation(MatShellSetOperation, matrix, MATOP_MULT_TRANSPOSE, transposed));
  if (rich) {
    MatType dense = nullptr;
    check(MatGetType(shells.back().matrix, &dense));
    check(setOperation(MatShellSetOperation, matrix, MATOP_GET_DIAGONAL, diagonal));
    check(MatShellSetMatProductOperation(matrix, MATPRODUCT_AB, nullptr, multiplyBlock, nullptr, dense, dense));
  }
  Mat placed = matrix;
  place(&placed);
  return matrix;
}

OwnedMat Application::buildEntries(const Matrix &entries)
{
  const auto give = [](Mat matrix, PetscInt top, PetscInt rows, PetscInt left, PetscInt cols, PetscScalar *block,
                       void *context) {
    const Shell &shell = *static_cast<Shell *>(context);
    PetscInt first = 0, end = 0;
    PetscCall(MatGetOwnershipRange(matrix, &first, &end));
    EXPECT_TRUE(first <= top && top + rows <= end && rows > 0 && cols > 0);
    for (long j = 0; j < cols; j++)
      for (long i = 0; i < rows; i++) block[i + j * rows] = toScalar(shell.entries(top + i, left + j));
    return shell.owner->afterEntries ? shell.owner->afterEntries() : PetscErrorCode(PETSC_SUCCESS);
  };
  OwnedMat matrix;
  const auto size = PetscInt(entries.rows), rows = localRows(layout, size);
  shells.push_back({this, {}, entries});
  check(MatCreateShell(layout.comm, rows, rows, size, size, nullptr, matrix.put()));
  check(MatChaseBSESetEntries(matrix, give, &shells.back()));
  Mat placed = matrix;
  place(&placed);
  return matrix;
}

void Application::setWhole(const Matrix &entries)
{
  H = build(entries, layout.storage);
  check(EPSSetOperators(eps, H, nullptr));
}

void Application::setMatrix(const Blocks &exact)
{
  blocks = exact.rounded();
  truth.reset();
  EPSProblemType type = EPS_NHEP;
  const bool reduced = layout.form == Form::ReducedResponse;
  if (layout.form != Form::Whole && layout.form != Form::Hermitian) {
    A = build(reduced ? combine(blocks, -1) : blocks.A, layout.storage);
    B = build(reduced ? combine(blocks, 1) : blocks.B, layout.storage);
  }
  if (layout.form == Form::Whole) setWhole(blocks.whole());
  else if (layout.form == Form::Hermitian) {
    setWhole(blocks.A);
    type = EPS_HEP;
  } else if (layout.form == Form::Pair) {
    check(chasebse::createBse(A, B, H.put()));
    type = bseProblem;
  } else if (layout.form == Form::Nest) {
    const Matrix whole = blocks.whole();
    const auto lower = [&](long col) {
      const long m = blocks.order();
      Matrix block(m, m);
      for (long j = 0; j < m; j++) std::copy_n(&whole(m, col * m + j), m, &block(0, j));
      return build(block, blocks.paired() ? Storage::Shell : layout.storage);
    };
    const OwnedMat C = lower(0), D = lower(1);
    std::array<Mat, 4> parts{A, B, C, D};
    check(MatCreateNest(layout.comm, 2, nullptr, 2, nullptr, parts.data(), H.put()));
  } else {
#if SLEPC_VERSION_GE(3, 25, 0)
    check(MatCreateLREP(A, B, PetscBool(reduced), H.put()));
    type = EPS_LREP;
#else
    check(PETSC_ERR_SUP);
#endif
  }
  check(EPSSetOperators(eps, H, nullptr));
  check(EPSSetProblemType(eps, type));
  if (type == EPS_NHEP) check(EPSSetTwoSided(eps, PETSC_TRUE));
}

std::vector<PetscInt> Application::positions() const
{
  std::vector<PetscInt> result;
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(A ? A : H, &first, &end));
  for (PetscInt half = 0; half < (A ? 2 : 1); half++)
    for (PetscInt i = first; i < end; i++) result.push_back(PetscInt(half * blocks.order() + i));
  return result;
}

OwnedVec Application::vector(const Matrix &columns, long j) const
{
  OwnedVec result;
  PetscScalar *array = nullptr;
  const std::vector<PetscInt> at = positions();
  check(MatCreateVecs(H, result.put(), nullptr));
  check(VecGetArray(result, &array));
  for (size_t i = 0; i < at.size(); i++) array[i] = toScalar(columns(at[i], j));
  check(VecRestoreArray(result, &array));
  return result;
}

Matrix Application::gathered(Vec vector) const
{
  PetscInt size = 0;
  const PetscScalar *array = nullptr;
  const std::vector<PetscInt> at = positions();
  check(VecGetSize(vector, &size));
  Matrix v(size, 1);
  check(VecGetArrayRead(vector, &array));
  for (size_t i = 0; i < at.size(); i++) v(at[i], 0) = {PetscRealPart(array[i]), PetscImaginaryPart(array[i])};
  check(VecRestoreArrayRead(vector, &array));
  MPI_Allreduce(MPI_IN_PLACE, v.entries.data(), int(2 * size), MPI_DOUBLE, MPI_SUM, layout.comm);
  return v;
}

void Application::collect(Outcome &outcome) const
{
  PetscInt count = 0, size = 0;
  OwnedVec vector;
  PetscBool twoSided = PETSC_FALSE;
  check(EPSGetConverged(eps, &count));
  check(EPSGetTwoSided(eps, &twoSided));
  check(MatGetSize(H, &size, nullptr));
  check(MatCreateVecs(H, vector.put(), nullptr));
  const bool hasLeft = twoSided || (A && layout.form != Form::Nest);
  for (Matrix *V : {&outcome.right, &outcome.left}) {
    if (V == &outcome.left && !hasLeft) break;
    *V = Matrix(size, count);
    for (PetscInt j = 0; j < count; j++) {
      check(V == &outcome.right ? EPSGetEigenvector(eps, j, vector, nullptr)
                                : EPSGetLeftEigenvector(eps, j, vector, nullptr));
      std::copy_n(gathered(vector).entries.begin(), size, &(*V)(0, j));
    }
  }
  for (PetscInt j = 0; j < count; j++) {
    PetscScalar value = 0;
    check(EPSGetEigenvalue(eps, j, &value, nullptr));
    outcome.values.push_back(PetscRealPart(value));
  }
}

Outcome Application::solve(long states, const std::string &options)
{
  Outcome outcome;
  if (states)
    check(EPSSetDimensions(eps, PetscInt(layout.form == Form::Hermitian ? states : 2 * states), PETSC_DETERMINE,
                           PETSC_DETERMINE));
  PetscInt sharedOrder = 0; // so that the command line can send any test through ELPA
  check(PetscOptionsGetInt(nullptr, nullptr, "-shared_order", &sharedOrder, nullptr));
  const std::string usual = format("-eps_chasebse_whole_space 0 -eps_chasebse_shared_order %d ", int(sharedOrder));
  check(PetscOptionsClear(database));
  check(PetscOptionsInsertString(database, (usual + options).c_str()));
  check(PetscOptionsPush(database));
  outcome.error = errorFrom([&] {
    PetscCall(EPSSetFromOptions(eps));
    return EPSSolve(eps);
  });
  check(PetscOptionsPop());
  if (!outcome.error.empty()) return outcome;

  check(EPSGetConvergedReason(eps, &outcome.reason));
  check(EPSGetIterationNumber(eps, &outcome.iterations));
  check(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_FAST_COLUMNS, &outcome.fastColumns));
  check(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_EXACT_COLUMNS, &outcome.exactColumns));
  check(EPSChaseBSEGetZeroModes(eps, &outcome.zeroModes));
  check(EPSChaseBSEGetUnstableModes(eps, &outcome.unstableModes));
  collect(outcome);

  char *text = nullptr;
  size_t length = 0;
  FILE *memory = open_memstream(&text, &length);
  {
    chasebse::Owned<PetscViewer, PetscViewerDestroy> viewer;
    check(PetscViewerASCIIOpenWithFILE(layout.comm, memory, viewer.put()));
    check(EPSView(eps, viewer));
  }
  std::fclose(memory);
  outcome.view = text;
  std::free(text);
  MPI_Bcast(&length, int(sizeof length), MPI_BYTE, 0, layout.comm);
  outcome.view.resize(length);
  MPI_Bcast(outcome.view.data(), int(length), MPI_CHAR, 0, layout.comm);
  return outcome;
}

testing::AssertionResult Application::isRight(const Outcome &outcome, long states, double tol) const
{
  if (!outcome.error.empty()) return testing::AssertionFailure() << outcome.error;
  if (outcome.reason <= 0 || long(outcome.values.size()) < (layout.form == Form::Hermitian ? states : 2 * states))
    return testing::AssertionFailure() << outcome.values.size() << " converged, reason " << outcome.reason << "\n"
                                       << outcome.view;
  return isTrue(outcome, tol);
}

Values Application::eigenvalues() const
{
  const bool hermitian = layout.form == Form::Hermitian;
  Values values = truth ? *truth : hermitian ? hermitianEigenvalues(blocks.A) : blocks.spectrum();
  if (hermitian || !blocks.paired()) return values;
  Values both;
  for (const double value : values) both.insert(both.end(), {value, -value});
  return both;
}

testing::AssertionResult Application::isTrue(const Outcome &outcome, double tol) const
{
  const Values expected = eigenvalues();
  const double rounding = 1e-13 * std::max(std::abs(expected.front()), std::abs(expected.back()));
  for (size_t j = 0; j < outcome.values.size(); j++) {
    // Without pairing, values of either sign may tie. The residuals vouch for the sign.
    const double value = expected[j],
                 found = blocks.paired() ? outcome.values[j] : std::copysign(outcome.values[j], value);
    if (!(std::abs(found - value) <= 10 * tol * std::abs(value) + rounding))
      return testing::AssertionFailure() << format("eigenvalue %zu is %.15g, not %.15g\n", j, outcome.values[j], value)
                                         << outcome.view;
  }
  return hasTrueVectors(outcome, tol);
}

testing::AssertionResult Application::holds(const Outcome &outcome, Values expected, double tol) const
{
  if (!outcome.error.empty()) return testing::AssertionFailure() << outcome.error;
  if (outcome.reason <= 0 || outcome.values.size() != expected.size())
    return testing::AssertionFailure() << outcome.values.size() << " of " << expected.size() << " converged, reason "
                                       << outcome.reason << "\n"
                                       << outcome.view;
  Values found = outcome.values;
  for (Values *values : {&found, &expected}) std::sort(values->begin(), values->end());
  for (size_t j = 0; j < found.size(); j++)
    if (!(std::abs(found[j] - expected[j]) <= 10 * tol * std::abs(expected[j])))
      return testing::AssertionFailure() << format("an eigenvalue is %.15g, not %.15g\n", found[j], expected[j])
                                         << outcome.view;
  return hasTrueVectors(outcome, tol);
}

Matrix Application::whole() const
{
  const bool hermitian = layout.form == Form::Hermitian;
  Matrix whole = hermitian ? blocks.A : blocks.whole();
  if (layout.form == Form::Pair && slepcHasBse) // MatCreateBSE() makes the lower row of transposes
    for (long m = blocks.order(), j = 0; j < m; j++)
      for (long i = 0; i < m; i++) {
        whole(m + i, j) = -std::conj(blocks.B(j, i));
        whole(m + i, m + j) = -blocks.A(j, i);
      }
  if (layout.form == Form::ReducedResponse) {
    const long m = blocks.order();
    const Matrix K = combine(blocks, -1), M = combine(blocks, 1);
    for (long j = 0; j < 2 * m; j++)
      for (long i = 0; i < 2 * m; i++) whole(i, j) = i / m == j / m ? 0 : (i < m ? K : M)(i % m, j % m);
  }
  return whole;
}

testing::AssertionResult Application::hasTrueVectors(const Outcome &outcome, double tol) const
{
  const bool hermitian = layout.form == Form::Hermitian;
  const Matrix whole = this->whole();
  const double right = worstResidual(whole, outcome.right, outcome.values);
  const double left = outcome.left.cols ? worstResidual(adjoint(whole), outcome.left, outcome.values) : 0;
  if (!(right <= tol && left <= 2 * tol))
    return testing::AssertionFailure() << "residuals " << right << " and " << left << "\n" << outcome.view;
  if (!hermitian && !outcome.left.cols) return testing::AssertionSuccess();

  const Matrix overlap = adjoint(hermitian ? outcome.right : outcome.left) * outcome.right;
  for (long j = 0; j < overlap.cols; j++)
    for (long i = 0; i < j; i++)
      if (!(std::abs(overlap(i, j)) <= (singleBuild ? 1e-5 : 1e-10)))
        return testing::AssertionFailure()
               << "vectors " << i << " and " << j << " overlap by " << std::abs(overlap(i, j)) << "\n"
               << outcome.view;
  return testing::AssertionSuccess();
}

Values nearest(Values values, double target, long count)
{
  std::stable_sort(values.begin(), values.end(),
                   [&](double a, double b) { return std::abs(a - target) < std::abs(b - target); });
  values.resize(std::min<size_t>(count, values.size()));
  return values;
}

Values between(const Values &values, double low, double high)
{
  Values inside;
  std::copy_if(values.begin(), values.end(), std::back_inserter(inside),
               [&](double value) { return low <= value && value <= high; });
  return inside;
}

std::string errorFrom(const std::function<PetscErrorCode()> &call)
{
  std::string sentence;
  const auto keep = [](MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                       const char *text, void *kept) {
    if (type == PETSC_ERROR_INITIAL) *static_cast<std::string *>(kept) = text;
    return code;
  };
  check(PetscPushErrorHandler(keep, &sentence));
  const PetscErrorCode code = call();
  check(PetscPopErrorHandler());
  return !code ? "" : sentence.empty() ? "an error without a sentence" : sentence;
}

testing::AssertionResult contains(const std::string &text, const std::string &part)
{
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "'" << part << "' is not in: " << text;
}

} // namespace test

#include "excitons.hpp"

#include "amplitudes.hpp"
#include "common/versions.hpp"
#include "dense.hpp"
#include "residuals.hpp"

#include <slepcchasebse.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace chasebse::program {
namespace {

PetscErrorCode showProgress(EPS eps, PetscInt its, PetscInt nconv, PetscScalar *, PetscScalar *, PetscReal *errors,
                            PetscInt count, void *)
{
  MPI_Comm comm = PetscObjectComm(PetscObject(eps));
  PetscFunctionBegin;
  PetscCall(PetscPrintf(comm, "iteration %3d: %d converged", int(its), int(nconv)));
  if (nconv < count) PetscCall(PetscPrintf(comm, ", the next has the residual %.1e", double(errors[nconv])));
  PetscCall(PetscPrintf(comm, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

OwnedEPS configure(const Team &team, const Request &request, const Input &input, Mat H)
{
  OwnedEPS eps;
  const Index perState = input.B ? 2 : 1;
  const EPSProblemType problem = input.D ? EPS_NHEP : input.B ? bseProblem : EPS_HEP;
  check(EPSCreate(team.comm, eps.put()));
  check(EPSSetOperators(eps, H, nullptr));
  check(EPSSetProblemType(eps, problem));
  check(EPSSetWhichEigenpairs(eps, input.B ? EPS_SMALLEST_MAGNITUDE : EPS_SMALLEST_REAL));
  check(EPSSetType(eps, EPSCHASEBSE));
  if (request.target) {
    check(EPSSetTarget(eps, PetscReal(input.B ? std::max(*request.target, 0.0) : *request.target)));
    check(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  }
  if (const auto window = request.window) {
    if (input.B && window->second <= 0) throw Error(PETSC_ERR_ARG_INCOMP, "The window holds no positive energy");
    check(EPSSetInterval(eps, PetscReal(input.B ? std::max(window->first, 0.0) : window->first),
                         PetscReal(window->second)));
    check(EPSSetWhichEigenpairs(eps, EPS_ALL));
  }
  check(EPSChaseBSESetInstabilities(eps, PetscBool(!request.modes.empty())));
  if (request.counted())
    check(EPSSetDimensions(eps, PetscInt(perState * std::min(request.pairs.value_or(10), input.order)), PETSC_DETERMINE,
                           PETSC_DETERMINE));
  if (request.threshold && !slepcHasThreshold)
    throw Error(PETSC_ERR_ARG_INCOMP, "-threshold needs SLEPc 3.23 or later; use -pairs");
  if (request.threshold) check(setAbsoluteThreshold(eps, PetscReal(*request.threshold)));
  if (team.reduce({team.rank == 0 && request.progress ? 1.0 : 0.0})[0] > 0)
    check(EPSMonitorSet(eps, showProgress, nullptr, nullptr));
  if (EPSSetFromOptions(eps)) throw Error(PETSC_ERR_ARG_INCOMP, "An EPS option has a bad value");
  EPSProblemType chosen = problem;
  check(EPSGetProblemType(eps, &chosen));
  if (chosen != problem)
    throw Error(PETSC_ERR_ARG_INCOMP, "The files decide the problem type; leave out that EPS option");
  return eps;
}

// The indices of the solutions to report, by ascending energy: the positive ones of a BSE matrix, as many as were asked
// for.
std::vector<PetscInt> select(EPS eps, const Request &request, bool bothSigns, Index most, Numbers &energies)
{
  PetscInt nconv = 0;
  check(EPSGetConverged(eps, &nconv));
  std::vector<std::pair<double, PetscInt>> found;
  for (PetscInt i = 0; i < nconv && length(found) < most; i++) {
    PetscScalar value = 0;
    check(EPSGetEigenvalue(eps, i, &value, nullptr));
    if (bothSigns && PetscRealPart(value) < 0) continue;
    if (request.threshold && PetscRealPart(value) > *request.threshold) break;
    found.emplace_back(PetscRealPart(value), i);
  }
  std::sort(found.begin(), found.end());
  std::vector<PetscInt> indices;
  energies.clear();
  for (const auto &[energy, index] : found) {
    energies.push_back(energy);
    indices.push_back(index);
  }
  return indices;
}

// Puts the positive eigenvalues first, and among those the ones nearest to the target of the EPS.
PetscErrorCode comparePositiveFirst(PetscScalar a, PetscScalar, PetscScalar b, PetscScalar, PetscInt *result, void *eps)
{
  PetscScalar target = 0;
  PetscFunctionBegin;
  PetscCall(EPSGetTarget(static_cast<EPS>(eps), &target));
  const auto key = [&](PetscScalar value) {
    return std::pair(PetscRealPart(value) < 0, PetscAbsScalar(value - target));
  };
  *result = PetscInt(key(b) < key(a)) - PetscInt(key(a) < key(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Where H is not declared to be paired, any number of negative eigenvalues may lie among the wanted ones.
void askForPositive(EPS eps, Index count)
{
  EPSWhich which = EPS_ALL;
  PetscBool ours = PETSC_FALSE;
  PetscInt ncv = 0, mpd = 0;
  check(EPSGetWhichEigenpairs(eps, &which));
  if (which != EPS_SMALLEST_MAGNITUDE && which != EPS_TARGET_MAGNITUDE) return;
  check(EPSGetDimensions(eps, nullptr, &ncv, &mpd));
  check(EPSSetDimensions(eps, PetscInt(count), ncv, mpd));
  check(PetscObjectTypeCompare(PetscObject(eps), EPSCHASEBSE, &ours));
  check(ours ? EPSChaseBSESetPositive(eps, PETSC_TRUE) : EPSSetEigenvalueComparison(eps, comparePositiveFirst, eps));
}

std::vector<PetscInt> solve(EPS eps, const Request &request, const Input &input, Numbers &energies)
{
  PetscInt nev = 0;
  EPSProblemType problem = EPS_HEP;
  check(EPSGetDimensions(eps, &nev, nullptr, nullptr));
  check(EPSGetProblemType(eps, &problem));
  const Index wanted = !request.counted() ? input.order : std::min<Index>(input.B ? (nev + 1) / 2 : nev, input.order);
  if (request.counted() && problem == EPS_NHEP) askForPositive(eps, wanted);
  check(EPSSolve(eps));
  return select(eps, request, input.B != nullptr, wanted, energies);
}

void fetchStates(EPS eps, Mat H, const std::vector<PetscInt> &indices, Mat X, Mat Y)
{
  OwnedVec vector;
  PetscInt rows = 0;
  check(MatCreateVecs(H, vector.put(), nullptr));
  check(VecGetLocalSize(vector, &rows));
  const Writing x(X), y(Y);
  for (Index j = 0; j < length(indices); j++) {
    const PetscScalar *v = nullptr;
    check(EPSGetEigenvector(eps, indices[j], vector, nullptr));
    check(VecGetArrayRead(vector, &v));
    std::copy(v, v + x.rows, x.column(j));
    std::copy(v + x.rows, v + rows, y.column(j));
    check(VecRestoreArrayRead(vector, &v));
  }
}

void collectModes(EPS eps, Mat H, Excitons &excitons)
{
  PetscInt zero = 0, count = 0, rows = 0;
  OwnedVec real, imaginary;
  check(EPSChaseBSEGetZeroModes(eps, &zero));
  check(EPSChaseBSEGetUnstableModes(eps, &count));
  check(MatCreateVecs(H, real.put(), imaginary.put()));
  check(VecGetLocalSize(real, &rows));
  excitons.zeroModes = zero;
  excitons.unstableEnergies.clear();
  excitons.unstableVectors.assign(size_t(rows) * count, 0);
  for (PetscInt j = 0; j < count; j++) {
    PetscReal x = 0, y = 0;
    check(EPSChaseBSEGetUnstableMode(eps, j, &x, &y, real, imaginary));
    excitons.unstableEnergies.emplace_back(x, y);
    for (const auto &[part, factor] : {std::pair<Vec, Complex>{real, 1}, {imaginary, {0, 1}}}) {
      const PetscScalar *v = nullptr;
      check(VecGetArrayRead(part, &v));
      for (PetscInt i = 0; i < rows; i++) excitons.unstableVectors[i + size_t(rows) * j] += factor * toComplex(v[i]);
      check(VecRestoreArrayRead(part, &v));
    }
  }
}

std::string failureOf(EPS eps, bool ours)
{
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  const char *diagnosis = "";
  check(EPSGetConvergedReason(eps, &reason));
  if (reason > 0) return "";
  if (ours) check(EPSChaseBSEGetDiagnosis(eps, &diagnosis));
  return format("not converged (%s). %s", EPSConvergedReasons[reason], diagnosis);
}

// What the residuals are relative to. A zero mode has no size of its own, so it borrows that of the matrix.
Numbers sizesOf(const Numbers &energies, Index zeroModes, double norm)
{
  Numbers sizes;
  for (const double energy : energies) sizes.push_back(std::abs(energy));
  Indices order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return sizes[i] < sizes[j]; });
  for (Index i = 0; i < std::min(zeroModes, length(order)); i++) sizes[order[i]] = norm > 0 ? norm : 1;
  return sizes;
}

// -eps_conv_abs and -eps_conv_norm change what the tolerance is relative to.
double largestError(EPS eps, Mat H, const Numbers &residuals, const Numbers &sizes)
{
  EPSConv test = EPS_CONV_REL;
  PetscReal norm = 0;
  check(EPSGetConvergenceTest(eps, &test));
  if (test == EPS_CONV_NORM) check(MatNorm(H, NORM_INFINITY, &norm));
  double largest = 0;
  for (size_t j = 0; j < residuals.size(); j++) {
    const double error = residuals[j] * (test == EPS_CONV_ABS ? sizes[j] : sizes[j] / (norm + sizes[j]));
    largest = std::max(largest, std::isnan(error) ? HUGE_VAL : error);
  }
  return largest;
}

} // namespace

Excitons::Excitons(const Team &team, const Request &request, const Input &input,
                   const std::function<void()> &beforeSolving)
{
  OwnedMat nest;
  const std::array<Mat, 4> blocks{input.A, input.B, input.C, input.D};
  if (input.D) check(MatCreateNest(team.comm, 2, nullptr, 2, nullptr, blocks.data(), nest.put()));
  else if (input.B) check(createBse(input.A, input.B, nest.put()));
  Mat H = input.B ? nest : input.A;
  eps = configure(team, request, input, H);
  EPSType type = nullptr;
  check(EPSGetType(eps, &type));
  solver = type;
  beforeSolving();

  const auto attempt = [&] {
    const double start = MPI_Wtime();
    const std::vector<PetscInt> indices = solve(eps, request, input, energies);
    seconds += MPI_Wtime() - start;
    failure = failureOf(eps, solver == EPSCHASEBSE);
    return collect(team, input, eps, indices);
  };
  const double error = attempt();
  PetscReal tolerance = 0;
  check(EPSGetTolerances(eps, &tolerance, nullptr));
  if (!failure.empty() || error <= tolerance) return;

  // Some of SLEPc's solvers only estimate their residuals, and the rounding of the amplitudes may tip one over the
  // tolerance. So the solver gets a second chance, with an aim that leaves room for what it missed by.
  if (std::isfinite(error)) {
    constexpr double room = 4;
    PetscInt iterations = 0;
    eps = configure(team, request, input, H);
    check(EPSGetTolerances(eps, nullptr, &iterations));
    check(EPSSetTolerances(
        eps, PetscReal(std::max<double>(tolerance / error * tolerance / room, PETSC_MACHINE_EPSILON)), iterations));
    if (attempt() <= tolerance && failure.empty()) return;
  }
  failure = format(
      "not converged. A residual that was computed afresh is %.1e, which misses the tolerance of %.1e; raise -eps_tol",
      error, double(tolerance));
}

double Excitons::collect(const Team &team, const Input &input, EPS eps, const std::vector<PetscInt> &indices)
{
  Mat H = nullptr;
  check(EPSGetOperators(eps, &H, nullptr));
  if (solver == EPSCHASEBSE) {
    collectModes(eps, H, *this);
    check(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_BYTES_HELD, &heldBytes));
    check(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_COPIED_SHARE, &copiedShare));
  }

  for (OwnedMat *amplitudes : {&X, &Y}) *amplitudes = denseMatrix(team, input.rows.count, input.order, length(indices));
  if (indices.empty()) return 0;
  fetchStates(eps, H, indices, X, Y);
  normalise(team, X, Y);
  if (!input.dipoles.directions.empty()) strengths = oscillatorStrengths(team, input.dipoles, X, Y, energies);
  const Numbers sizes = sizesOf(energies, input.B ? 0 : zeroModes, input.norm);
  residuals = trueResiduals(team, input, X, Y, energies, sizes);
  return largestError(eps, H, residuals, sizes);
}

} // namespace chasebse::program

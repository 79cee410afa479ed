#include "eigensolver.hpp"

#include "common/error.hpp"
#include "common/versions.hpp"

#include <slepcchasebse.h>

#include <algorithm>

namespace chasebse::python {

Eigensolver::Eigensolver(Mat matrix, EPSProblemType problem, const Options &options, Monitor monitor) :
    paired(problem != EPS_HEP), monitor(std::move(monitor))
{
  check(MatGetSize(matrix, &order, nullptr));
  check(PetscOptionsCreate(database.put()));
  for (const auto &[name, value] : options) check(PetscOptionsSetValue(database, ("-" + name).c_str(), value.c_str()));
  check(EPSCreate(PETSC_COMM_SELF, eps.put()));
  check(PetscObjectSetOptions(PetscObject(EPS(eps)), database));
  check(EPSSetOperators(eps, matrix, nullptr));
  check(EPSSetProblemType(eps, problem));
  check(EPSSetType(eps, EPSCHASEBSE));
  check(EPSSetFromOptions(eps));
  check(EPSMonitorSet(eps, report, this, nullptr));
  for (const auto &[name, value] : options) {
    PetscBool used = PETSC_FALSE;
    check(PetscOptionsUsed(database, name.c_str(), &used));
    if (!used && name.rfind("eps_chasebse_", 0) == 0)
      throw Error(PETSC_ERR_ARG_WRONG, "There is no option -" + name + " for a solve");
  }
}

OwnedVec Eigensolver::vectorOver(const PetscScalar *entries) const
{
  OwnedVec vector;
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, order, entries, vector.put()));
  return vector;
}

void Eigensolver::approximateBy(Mat matrix)
{
  ST transformation = nullptr;
  check(EPSGetST(eps, &transformation));
  check(STSetPreconditionerMat(transformation, matrix));
}

void Eigensolver::startFrom(const PetscScalar *vectors, PetscInt count)
{
  std::vector<OwnedVec> owned(count);
  for (Index j = 0; j < count; j++) owned[j] = vectorOver(vectors + j * order);
  std::vector<Vec> plain(owned.begin(), owned.end());
  check(EPSSetInitialSpace(eps, count, plain.data()));
}

PetscErrorCode Eigensolver::report(EPS, PetscInt iteration, PetscInt converged, PetscScalar *values, PetscScalar *,
                                   PetscReal *errors, PetscInt count, void *context)
{
  const auto &solver = *static_cast<Eigensolver *>(context);
  const auto states = std::count_if(values, values + converged, [&](PetscScalar x) { return solver.isState(x); });

  PetscFunctionBegin;
  PetscCheck(solver.monitor(iteration, PetscInt(states), converged < count ? errors[converged] : 0), PETSC_COMM_SELF,
             PETSC_ERR_USER, "The solve was abandoned");
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Eigensolver::solve()
{
  PetscInt converged = 0, unstable = 0;
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  const char *diagnosis = "";
  check(EPSSolve(eps));
  check(EPSGetIterationNumber(eps, &iterations));
  check(EPSGetConvergedReason(eps, &reason));
  check(EPSChaseBSEGetDiagnosis(eps, &diagnosis));
  if (reason <= 0) failure = *diagnosis ? diagnosis : EPSConvergedReasons[reason];

  check(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar value = 0;
    PetscReal error = 0;
    check(EPSGetEigenvalue(eps, i, &value, nullptr));
    if (!isState(value)) continue;
    check(EPSGetErrorEstimate(eps, i, &error));
    states.push_back(i);
    energies.push_back(PetscRealPart(value));
    errors.push_back(error);
  }

  check(EPSChaseBSEGetZeroModes(eps, &zeroModes));
  check(EPSChaseBSEGetUnstableModes(eps, &unstable));
  for (PetscInt j = 0; j < unstable; j++) {
    PetscReal real = 0, imaginary = 0;
    check(EPSChaseBSEGetUnstableMode(eps, j, &real, &imaginary, nullptr, nullptr));
    unstableEnergies.emplace_back(real, imaginary);
  }
}

Eigensolver::Response Eigensolver::respond(Mat dipoles, const std::vector<PetscReal> &grid, PetscReal width,
                                           bool gaussian, PetscReal tolerance) const
{
  PetscInt directions = 0;
  check(MatGetSize(dipoles, nullptr, &directions));
  const std::vector<PetscReal> tensors(grid.size() * directions * directions);
  Response found{tensors, tensors, std::vector<PetscReal>(grid.size()), tensors};
  check(EPSChaseBSEComputeResponse(eps, dipoles, PetscInt(grid.size()), grid.data(), width,
                                   gaussian ? EPS_CHASEBSE_GAUSSIAN : EPS_CHASEBSE_LORENTZIAN, tolerance,
                                   found.real.data(), found.imaginary.data(), found.bounds.data(),
                                   found.absorption.data(), &found.error));
  return found;
}

void Eigensolver::getVectors(PetscScalar *vectors) const
{
  for (size_t j = 0; j < states.size(); j++)
    check(EPSGetEigenvector(eps, states[j], vectorOver(vectors + j * order), nullptr));
}

void Eigensolver::getUnstableVectors(Complex *vectors) const
{
  std::vector<PetscScalar> real(order), imaginary(order);
  for (size_t j = 0; j < unstableEnergies.size(); j++) {
    check(EPSChaseBSEGetUnstableMode(eps, PetscInt(j), nullptr, nullptr, vectorOver(real.data()),
                                     vectorOver(imaginary.data())));
    std::transform(real.begin(), real.end(), imaginary.begin(), vectors + j * order,
                   [](PetscScalar x, PetscScalar y) { return Complex(x) + Complex(0, 1) * Complex(y); });
  }
}

} // namespace chasebse::python

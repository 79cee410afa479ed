#include "interface/instance.hpp"

#include "backend/team.hpp"
#include "interface/aids.hpp"
#include "interface/attached.hpp"
#include "interface/selection.hpp"
#include "interface/setup.hpp"
#include "interface/solve.hpp"

#include <sstream>

namespace chasebse {
namespace {

struct Instance {
  static constexpr const char *key = "ChaseBSEInstance";

  Options options;
  Defaults defaults;
  Aids aids;
  InitialSpace initial;
  Report report;
  PetscScalar sortingTarget = 0;
};

Instance &instanceOf(EPS eps) { return *attached<Instance>(eps); }

// Here exceptions end.
template <class Work> std::optional<Error> atBorder(EPS eps, Work work)
{
  Instance &instance = instanceOf(eps);
  instance.aids.restore(eps);
  eps->nconv = 0;
  auto error = Team(PetscObjectComm(PetscObject(eps))).attempt([&] { work(instance); });
  if (error) {
    eps->nconv = 0;
    eps->reason = EPS_DIVERGED_BREAKDOWN;
    eps->state = EPS_STATE_INITIAL;
    instance.report = {};
    instance.report.diagnosis = error->what();
  }
  return error;
}

} // namespace

PetscErrorCode createInstance(EPS eps) { return attach<Instance>(eps); }

PetscErrorCode destroyInstance(EPS eps)
{
  if (auto *instance = attached<Instance>(eps)) instance->aids.restore(eps);
  markStructured(eps, true); // which a window undoes
  return detach<Instance>(eps);
}

PetscErrorCode reset(EPS eps)
{
  instanceOf(eps).aids.restore(eps);
  instanceOf(eps).initial = {};
  return PETSC_SUCCESS;
}

PetscErrorCode view(EPS eps, PetscViewer viewer)
{
  const Instance &instance = instanceOf(eps);
  const std::string &unused = instance.aids.unused;
  PetscBool ascii = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare(PetscObject(viewer), PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  std::istringstream lines(describe(instance.options) +
                           (unused.empty() ? "" : "not needed, and so not used: " + unused + "\n") +
                           instance.report.account + instance.report.diagnosis);
  for (std::string line; std::getline(lines, line);) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Our eigenvalues need no back-transformation.
void installResultMethods(EPS eps)
{
  eps->ops->backtransform = [](EPS) { return PetscErrorCode(PETSC_SUCCESS); };
  eps->ops->computevectors = nullptr;
  eps->ops->setupsort = [](EPS eps) {
    setUpSorting(eps, instanceOf(eps).sortingTarget);
    return PetscErrorCode(PETSC_SUCCESS);
  };
}

std::optional<Error> trySetUp(EPS eps, void (*refuseMore)(EPS))
{
  return atBorder(eps, [&](Instance &instance) {
    instance.report = {};
    if (refuseMore) refuseMore(eps);
    setUp(eps, instance.options, instance.defaults, instance.initial);
    instance.aids.hide(eps);
  });
}

std::optional<Error> trySolve(EPS eps, const Options &options)
{
  auto error = atBorder(eps, [&](Instance &instance) {
    instance.report = solve(eps, options, instance.initial);
    setUpSorting(eps, instance.sortingTarget); // a new target needs no new set-up
  });
  if (PetscInt &ncv = instanceOf(eps).defaults.ncv) ncv = eps->ncv; // the results may have needed more
  return error;
}

PetscErrorCode raise(EPS eps, const std::optional<Error> &error)
{
  PetscFunctionBegin;
  PetscCheck(!error, PetscObjectComm(PetscObject(eps)), error->code, "%s", error->what());
  PetscFunctionReturn(PETSC_SUCCESS);
}

Options *optionsOf(EPS eps)
{
  auto *instance = attached<Instance>(eps);
  return instance ? &instance->options : nullptr;
}

const Report &reportOf(EPS eps) { return instanceOf(eps).report; }

bool ncvIsOurs(EPS eps) { return eps->ncv == instanceOf(eps).defaults.ncv; }

} // namespace chasebse

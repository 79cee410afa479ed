#include "interface/context.hpp"

namespace chasebse {
namespace {

constexpr const char *contextName = "ChaseBSEContext";

} // namespace

PetscErrorCode attachContext(EPS eps)
{
  PetscContainer container = nullptr;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscObjectCompose(PetscObject(eps), contextName, PetscObject(container)));
  PetscCall(PetscContainerSetPointer(container, new (std::nothrow) Context));
  PetscCall(PetscContainerDestroy(&container));
  PetscCheck(contextOf(eps), PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of host memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode detachContext(EPS eps)
{
  PetscFunctionBegin;
  if (contextOf(eps)) contextOf(eps)->aids.restore(eps);
  markStructured(eps, true); // which a window undoes
  delete contextOf(eps);
  PetscCall(PetscObjectCompose(PetscObject(eps), contextName, nullptr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Context *contextOf(EPS eps)
{
  PetscObject container = nullptr;
  void *context = nullptr;
  (void)PetscObjectQuery(PetscObject(eps), contextName, &container);
  if (container) (void)PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &context);
  return static_cast<Context *>(context);
}

std::optional<Error> atBorder(EPS eps, void (*work)(EPS))
{
  contextOf(eps)->aids.restore(eps);
  eps->nconv = 0;
  auto error = Team(PetscObjectComm(PetscObject(eps))).attempt([&] { work(eps); });
  if (error) {
    eps->nconv = 0;
    eps->reason = EPS_DIVERGED_BREAKDOWN;
    eps->state = EPS_STATE_INITIAL;
    contextOf(eps)->report = {};
    contextOf(eps)->report.diagnosis = error->what();
  }
  return error;
}

void refuseIf(bool condition, const char *feature, const char *instead)
{
  if (condition) throw Error(PETSC_ERR_SUP, format("chasebse does not offer %s; use %s", feature, instead));
}

PetscErrorCode raise(EPS eps, const std::optional<Error> &error)
{
  PetscFunctionBegin;
  PetscCheck(!error, PetscObjectComm(PetscObject(eps)), error->code, "%s", error->what());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode reset(EPS eps)
{
  contextOf(eps)->aids.restore(eps);
  contextOf(eps)->initial.clear();
  contextOf(eps)->retained = 0;
  return PETSC_SUCCESS;
}

} // namespace chasebse

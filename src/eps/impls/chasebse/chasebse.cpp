// The EPS type: its table of operations and its registration.
#include "common/log.hpp"
#include "interface/instance.hpp"
#include "interface/options.hpp"
#include "interface/takeover.hpp"

#include <slepc/private/epsimpl.h>

namespace chasebse {
namespace {

bool registered = false;
PetscBool takenOver = PETSC_FALSE;

PetscErrorCode create(EPS eps)
{
  PetscFunctionBegin;
  PetscCall(createInstance(eps));
  eps->data = nullptr;
  eps->useds = PETSC_FALSE;
  eps->categ = EPS_CATEGORY_OTHER;
  eps->ops->setup = [](EPS eps) { return raise(eps, trySetUp(eps)); };
  eps->ops->solve = [](EPS eps) { return raise(eps, trySolve(eps, *optionsOf(eps))); };
  eps->ops->setfromoptions = setFromOptions;
  eps->ops->view = view;
  eps->ops->reset = reset;
  eps->ops->destroy = destroyInstance;
  installResultMethods(eps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode forgetRegistration()
{
  registered = false;
  takenOver = PETSC_FALSE;
  return PETSC_SUCCESS;
}

} // namespace

} // namespace chasebse

PetscErrorCode EPSChaseBSERegister()
{
  using namespace chasebse;
  PetscBool takeOver = PETSC_FALSE;

  PetscFunctionBegin;
  if (registered) PetscFunctionReturn(PETSC_SUCCESS);
  registered = true;
  PetscCall(PetscRegisterFinalize(forgetRegistration));
  PetscCall(EPSRegister(EPSCHASEBSE, create));
  PetscCall(registerEvents());
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-eps_chasebse_take_over", &takeOver, nullptr));
  if (takeOver) PetscCall(EPSChaseBSESetTakeOver(PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSChaseBSESetTakeOver(PetscBool takeOver)
{
  PetscFunctionBegin;
  PetscCall(EPSChaseBSERegister());
  PetscCall(EPSRegister(EPSKRYLOVSCHUR, takeOver ? chasebse::createGuest : EPSCreate_KrylovSchur));
  chasebse::takenOver = takeOver;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSChaseBSEGetTakeOver(PetscBool *takeOver)
{
  PetscFunctionBegin;
  PetscCheck(takeOver, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The place for the result is NULL");
  *takeOver = chasebse::takenOver;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// PETSc calls this when it loads libchasebse.
SLEPC_EXTERN PetscErrorCode PetscDLLibraryRegister_chasebse() { return EPSChaseBSERegister(); }

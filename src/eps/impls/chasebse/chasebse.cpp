// The EPS type and its registration.
#include "common/log.hpp"
#include "interface/context.hpp"

namespace chasebse {
namespace {

bool registered = false;
PetscBool takenOver = PETSC_FALSE;

PetscErrorCode create(EPS eps)
{
  PetscFunctionBegin;
  PetscCall(attachContext(eps));
  eps->data = nullptr;
  eps->useds = PETSC_FALSE;
  eps->categ = EPS_CATEGORY_OTHER;
  eps->ops->setup = [](EPS eps) { return raise(eps, atBorder(eps, setUp)); };
  eps->ops->solve = [](EPS eps) { return raise(eps, atBorder(eps, solve)); };
  eps->ops->setfromoptions = setFromOptions;
  eps->ops->view = view;
  eps->ops->reset = reset;
  eps->ops->destroy = detachContext;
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

/*@C
   EPSChaseBSERegister - Makes the EPS type EPSCHASEBSE known to SLEPc.

   Not Collective

   Options Database Key:
.  -eps_chasebse_take_over - see EPSChaseBSESetTakeOver(); it takes no prefix

   Notes:
   Call it after each SlepcInitialize() in a program that is linked with the library. Loading the
   library with -dll_append calls it too. Further calls do nothing.

   Level: beginner
@*/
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

/*@C
   EPSChaseBSESetTakeOver - Lets chasebse answer to the name EPSKRYLOVSCHUR, for applications that
   hard-code that type.

   Not Collective, but all ranks must agree

   Input Parameter:
.  takeOver - whether EPS objects that get the type from now on are affected

   Note:
   chasebse then solves what it supports and leaves the rest to the real Krylov-Schur. EPSView() says
   which of the two ran; see also EPSChaseBSESetHandBackNotice().

   Level: intermediate
@*/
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

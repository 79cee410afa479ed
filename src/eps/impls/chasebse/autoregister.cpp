// For static builds, which cannot load a plugin. With the linker flag --wrap=EPSCreate every call of
// EPSCreate() comes here, so an application gets the type without a change to its source.
#include <slepcchasebse.h>

SLEPC_EXTERN PetscErrorCode __real_EPSCreate(MPI_Comm, EPS *);

SLEPC_EXTERN PetscErrorCode __wrap_EPSCreate(MPI_Comm comm, EPS *eps)
{
  PetscFunctionBegin;
  PetscCall(EPSChaseBSERegister());
  PetscCall(__real_EPSCreate(comm, eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

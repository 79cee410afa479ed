// Frees what the library keeps between solves when PETSc ends.
#pragma once

#include "common/error.hpp"

namespace chasebse {

// Each function is registered once in a life of PETSc, since one with debugging refuses a second registration.
template <void (*release)()> void atFinalize()
{
  static bool registered = false;
  if (registered) return;
  check(PetscRegisterFinalize([] {
    registered = false;
    release();
    return PetscErrorCode(PETSC_SUCCESS);
  }));
  registered = true;
}

} // namespace chasebse

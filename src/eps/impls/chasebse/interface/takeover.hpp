// chasebse under the name krylovschur. The object is a real Krylov-Schur solver, so that all of its
// functions work, and we stand in for its set-up and solve where we can.
#pragma once

#include <slepceps.h>

SLEPC_EXTERN PetscErrorCode EPSCreate_KrylovSchur(EPS);

namespace chasebse {

PetscErrorCode createGuest(EPS eps);

} // namespace chasebse

// What SLEPc calls on an EPS of our type. Only instance.cpp sees all that such an EPS holds; it hands each step its
// part.
#pragma once

#include "common/error.hpp"
#include "interface/options.hpp"
#include "interface/report.hpp"

#include <optional>

namespace chasebse {

PetscErrorCode createInstance(EPS eps);
PetscErrorCode destroyInstance(EPS eps);
PetscErrorCode reset(EPS eps);
PetscErrorCode view(EPS eps, PetscViewer viewer);
void installResultMethods(EPS eps);

// The error is the same on all ranks, and after one the EPS has no eigenpairs.
std::optional<Error> trySetUp(EPS eps, void (*refuseMore)(EPS) = nullptr); // which may throw
std::optional<Error> trySolve(EPS eps, const Options &options);
PetscErrorCode raise(EPS eps, const std::optional<Error> &error);

const Report &reportOf(EPS eps);
bool ncvIsOurs(EPS eps); // we, not the application, gave eps->ncv its value

} // namespace chasebse

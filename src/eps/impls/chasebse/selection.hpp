// Which eigenvalues an EPS asks for.
#pragma once

#include "context.hpp"
#include "problem/form.hpp"
#include "solver/demand.hpp"

namespace chasebse {

// Settles eps->which in the set-up. Throws if we do not offer that choice.
void chooseEigenvalues(EPS eps);

bool asksForWindow(EPS eps);
// Whether the ends of a window or a threshold decide how many eigenvalues there are, and not a stopping test.
inline bool countsItself(EPS eps) { return asksForWindow(eps) || thresholdOf(eps); }

// In the operator's unit, in which no eigenvalue is larger than `largest`; without the convergence test.
Demand demandOf(EPS eps, const Counting &counting, double unit, double largest);

PetscErrorCode setUpSorting(EPS eps);

} // namespace chasebse

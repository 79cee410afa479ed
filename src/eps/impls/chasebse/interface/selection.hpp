// Which eigenvalues an EPS asks for.
#pragma once

#include "interface/context.hpp"
#include "solver/demand.hpp"

namespace chasebse {

// Settles eps->which in the set-up. Throws if we do not offer that choice.
void chooseEigenvalues(EPS eps);

inline bool derivesPartners(EPS eps) { return declaresPairs(eps->problem_type) && eps->which != EPS_ALL; }
// Whether the ends of a window or a threshold decide how many eigenvalues there are, and not a stopping test.
inline bool countsItself(EPS eps) { return eps->which == EPS_ALL || thresholdOf(eps); }

// How SLEPc counts, where a state stands for `width` eigenvalues.
struct Counting {
  Counting(EPS eps, Index width) : width(width), perState(derivesPartners(eps) ? 1 : width) {}

  Index statesFor(Index nev) const { return (nev + width - 1) / width; }

  Index width;
  Index perState; // vectors that SLEPc stores
};

// In the operator's unit, in which no eigenvalue is larger than `largest`; without the convergence test.
Demand demandOf(EPS eps, const Counting &counting, double unit, double largest);

PetscErrorCode setUpSorting(EPS eps);

} // namespace chasebse

// Which eigenvalues an EPS asks for.
#pragma once

#include "common/versions.hpp"
#include "solver/which.hpp"

#include <slepc/private/epsimpl.h>

namespace chasebse {

void refuseIf(bool condition, const char *feature, const char *instead = "-eps_type krylovschur");

// Settles eps->which in the set-up, and notes if it is our default for a Hermitian problem. Throws if we do not offer
// the choice.
void chooseEigenvalues(EPS eps, bool &ownWhich);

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
Which whichOf(EPS eps, const Counting &counting, bool positive, double unit, double largest);

void setUpSorting(EPS eps, PetscScalar &target); // which SLEPc goes on pointing to

} // namespace chasebse

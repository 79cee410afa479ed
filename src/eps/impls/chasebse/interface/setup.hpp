// EPSSetUp(): refusals, defaults, and room for the results. The entries of the matrix are read in the solve.
#pragma once

#include "interface/initial_space.hpp"
#include "interface/options.hpp"

namespace chasebse {

// What we, not the application, have chosen. The next set-up chooses it anew.
struct Defaults {
  bool which = false; // eps->which is that for a Hermitian problem
  PetscInt ncv = 0;   // zero if it is the application's
};

void setUp(EPS eps, const Options &options, Defaults &defaults, InitialSpace &initial);

} // namespace chasebse

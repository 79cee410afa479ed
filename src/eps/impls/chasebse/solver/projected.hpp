// The small eigenproblem of the Rayleigh-Ritz step. One rank solves it, so nothing here communicates.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

struct Projection {
  Block M;  // Z* M Z
  Block N;  // Z^T J Z for BSE, Z* Z for Hermitian problems
  Block JM; // Z^T J M Z, for the back-up only
};

// Ascending values, and in the leading columns of Y the coefficients of their states. There are fewer
// than were asked for where N is singular.
struct RitzPairs {
  bool definite = true; // the Cholesky factorisation succeeded
  Numbers values;
  Block Y;
};

// M = L L^T, then the Hermitian problem i L^-1 N L^-T w = w / lambda, and y = L^-T w.
RitzPairs obliquePairs(const Space &space, const Projection &projection);

// The paper's back-up, whose dual basis needs only the 2 x 2 diagonal blocks of N. Z must be orthonormal.
RitzPairs backUpPairs(const Space &space, const Projection &projection);

// N = L L*, then L^-1 M L^-* w = lambda w, and y = L^-* w.
RitzPairs hermitianPairs(const Space &space, const Projection &projection);

} // namespace chasebse

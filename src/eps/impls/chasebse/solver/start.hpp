// States to begin with, or to add when the basis grows.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// Random states with a damped lower half, so that they lie well inside the S-positive cone.
Block randomStart(Space &space, Index count);

// The lowest eigenvectors of the principal block on the lowest diagonal entries.
Block diagonalStart(Operator &op, Index count);

// Random states that lean towards the diagonal entries below `level`.
Block furtherStates(Operator &op, Index count, double level, double width);

// All unit vectors: the Rayleigh-Ritz step on these is a dense solve.
Block wholeSpace(const Space &space);

// At most `count` of the given states: those on the positive side, which leaves out zero vectors and
// the partners of others; or, if there are none, the partners of those on the negative side.
Block usableStates(const Space &space, const Block &Z, Index count);

} // namespace chasebse

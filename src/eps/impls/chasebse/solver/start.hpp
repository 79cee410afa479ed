// States to begin with, or to add when the basis grows.
#pragma once

#include "solver/approximation.hpp"

namespace chasebse {

// Random states that lie well inside the cones on which G is definite: the paper's, whose lower half is damped.
Block randomStart(Space &space, Index count);

// Random states that lean towards the approximation's states below `value`, and fade above `level`.
Block furtherStates(Space &space, const Approximation &approximation, Index count, double value, double level);

// Makes the basis all unit vectors: the Rayleigh-Ritz step on these is a dense solve. A basis that spans the space
// already gets new products instead.
void spanWholeSpace(Basis &basis);

// At most `count` of the given states: those of a sign that the basis holds, which leaves out zero vectors and
// the partners of others; or, if there are none, the partners of those on the other side.
Block usableStates(const Space &space, const Block &Z, Index count);

} // namespace chasebse

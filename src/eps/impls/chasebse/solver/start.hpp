// States to begin with, or to add when the basis grows.
#pragma once

#include "solver/preconditioner.hpp"

namespace chasebse {

// Returns random states that lie well inside the cones on which G is definite, as the paper does by damping their lower
// half.
Block randomStart(const Operator &op, Index count);

// Returns random states that lean towards the preconditioner's states below `value`, and fade above `level`.
Block furtherStates(const Operator &op, const Preconditioner &preconditioner, Index count, double value, double level);

// Makes the basis all unit vectors: the Rayleigh-Ritz step on these is a dense solve. A basis that spans the space
// already gets new products instead.
void spanWholeSpace(Basis &basis);

// Returns at most `count` of the given states: those of a sign that the basis holds, which leaves out zero vectors and
// the partners of others; or, if there are none, the partners of those on the other side.
Block usableStates(const Space &space, const Block &Z, Index count);

} // namespace chasebse

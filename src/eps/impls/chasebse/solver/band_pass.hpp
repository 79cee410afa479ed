// The filter and the guard for states around a centre, whose values are distances from it.
//
// With the spectrum of T mapped to cos(theta), the polynomial is the Chebyshev series of a peak at the centre, cut off
// by Kaiser's window. At a distance delta from the peak it is sinh(g) / g with g^2 = degree^2 (width^2 - delta^2), and
// at most 1 beyond the width.
#pragma once

#include "solver/bounds.hpp"
#include "solver/folded.hpp"

namespace chasebse {

Interval bandInterval(const Basis &basis, const Progress &progress, const Bounds &bounds);

// The filtered states, whose degrees do not increase; or nothing if the interval had to be widened.
std::optional<Block> bandPass(const Basis &basis, const Indices &states, const Indices &degrees, Interval &interval);

// As findMissing(), once the states below the split have converged. Random states are deflated against the converged
// ones and filtered by a polynomial that is at least 1 up to the split's shift. Their norms then cannot fall below
// their standard normal components along a missing eigenvector. This says nothing of M outside that window.
Block findMissingInBand(const Basis &basis, const Progress &progress, const Bounds &bounds, Index count);

} // namespace chasebse

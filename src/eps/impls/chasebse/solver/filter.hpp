#pragma once

#include "solver/bounds.hpp"
#include "solver/folded.hpp"

namespace chasebse {

// Where the filter is to cut, by the Ritz values and the bounds. `unfiltered` says that the states are still random.
Interval filterInterval(const Basis &basis, const Progress &progress, const Bounds &bounds, bool unfiltered);

// Replaces each active state z by p(T) z, for a polynomial of the state's degree: Chebyshev's, which damps all above
// the cut, or a band-pass for a basis that has a centre. The leading states without a degree are locked. Returns the
// interval, which it widens if that proves too narrow.
Interval filter(Basis &basis, const Step &step);

} // namespace chasebse

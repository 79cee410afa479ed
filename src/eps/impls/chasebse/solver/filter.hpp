#pragma once

#include "solver/basis.hpp"
#include "solver/step.hpp"

namespace chasebse {

// Replaces each active state by the region's polynomial of its degree, applied to it. The leading states without a
// degree are locked. Returns the step's interval, extended if the spectrum has proved to reach further.
Interval filter(Basis &basis, const Region &region, const Step &step);

} // namespace chasebse

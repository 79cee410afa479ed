#pragma once

#include "solver/folding.hpp"
#include "solver/progress.hpp"

namespace chasebse {

// The log of how much one pass of the filter may amplify one state over another. Beyond it, rounding
// errors of the first drown the second.
double growthLimit(const Operator &op);

// The degree that takes each state to its goal, as far as the precision and `most` (if positive) allow.
// `lowest` is the lowest eigenvalue that is not locked.
Step chooseDegrees(const Operator &op, const Basis &basis, const Progress &progress, Interval interval, double lowest,
                   Index most);

} // namespace chasebse

#pragma once

#include "solver/folded.hpp"

namespace chasebse {

// Replaces each state z by p(T) z / p(lambda^2), where p is the Chebyshev polynomial of the state's degree on the step's
// interval. The leading states without a degree are locked. Returns the top, which it raises if that proves too low.
double filter(Basis &basis, const Step &step);

} // namespace chasebse

#pragma once

#include "solver/folding.hpp"

namespace chasebse {

// Replaces each state by p(T) u / p(lambda^2) and its partner column, where p is the Chebyshev
// polynomial of the state's degree on the interval. Raises interval.top if that proves too low.
void filter(Operator &op, Basis &basis, const Indices &degrees, Interval &interval);

} // namespace chasebse

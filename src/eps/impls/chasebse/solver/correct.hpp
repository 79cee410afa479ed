#pragma once

#include "solver/progress.hpp"

namespace chasebse {

// The accelerator: an inexact Newton step z += d with (M - lambda G + V V*) d = -r for each state that is
// above its goal, solved with the diagonal as the preconditioner. `round` counts such steps from zero.
Step correct(Operator &op, Basis &basis, const Progress &progress, Index round);

} // namespace chasebse

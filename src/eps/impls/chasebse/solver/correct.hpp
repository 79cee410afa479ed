// The two steps that use the preconditioner.
#pragma once

#include "solver/preconditioner.hpp"
#include "solver/step.hpp"

namespace chasebse {

// Takes an inexact Newton step z += d with (M - lambda G + V V*) d = -r for each active state. Conjugate gradients
// gather M d beside d, so the next projection needs no product.
void correct(Basis &basis, const Preconditioner &preconditioner, const Progress &progress, const Step &step);

// This is Davidson's step: the preconditioned residuals join the basis, which keeps all earlier ones while it has room.
// That takes the fewest products, and larger projections.
void expand(Basis &basis, const Preconditioner &preconditioner, const Progress &progress, const Step &step);

} // namespace chasebse

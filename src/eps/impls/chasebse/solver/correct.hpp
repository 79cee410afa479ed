// The two steps that use the diagonal.
#pragma once

#include "solver/approximation.hpp"
#include "solver/step.hpp"

namespace chasebse {

// An inexact Newton step z += d with (M - lambda G + V V*) d = -r for each active state. Conjugate gradients gather M d
// beside d, so the next projection needs no product.
void correct(Basis &basis, const Approximation &approximation, const Progress &progress, const Step &step);

// Davidson's step: the preconditioned residuals join the basis, which keeps all earlier ones while it has room. That
// takes the fewest products, and larger projections.
void extend(Basis &basis, const Approximation &approximation, const Progress &progress, const Step &step);

} // namespace chasebse

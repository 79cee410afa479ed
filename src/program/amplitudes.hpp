// The states [X; Y], one a column. The number of collective operations does not depend on how many there are.
#pragma once

#include "dense.hpp"
#include "dipoles.hpp"

namespace chasebse::program {

// Makes |x|^2 - |y|^2 = 1, and the largest entry of x real and positive.
void normalise(const Team &team, Mat X, Mat Y);

// Returns d . x + conj(d) . y for each state and each direction, which runs fastest.
std::vector<Complex> transitionMoments(const Team &team, const Dipoles &dipoles, Mat X, Mat Y);

// f = 2 g E |d . x + conj(d) . y|^2 in atomic units, averaged over the directions. The energies are in eV.
Numbers oscillatorStrengths(const Team &team, const Dipoles &dipoles, Mat X, Mat Y, const Numbers &energies);

} // namespace chasebse::program

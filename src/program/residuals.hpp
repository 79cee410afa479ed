#pragma once

#include "input.hpp"

namespace chasebse::program {

// |H v - E v| / (|E| |v|) for each column of v = [X; Y], by block products; EPSComputeError() would read the
// matrix once for each.
Numbers trueResiduals(const Team &team, const Input &input, Mat X, Mat Y, const Numbers &energies);

} // namespace chasebse::program

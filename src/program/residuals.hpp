#pragma once

#include "input.hpp"

namespace chasebse::program {

// |H v - E v| / (size |v|) for each column of v = [X; Y], by block products; EPSComputeError() would read the
// matrix once for each. A product rounds each term by its own size, and a state is tiny where the diagonal is huge. So
// frozen transitions do not blur the result.
Numbers trueResiduals(const Team &team, const Input &input, Mat X, Mat Y, const Numbers &energies,
                      const Numbers &sizes);

} // namespace chasebse::program

#pragma once

#include "excitons.hpp"

namespace chasebse::program {

// The oscillator strength per eV as CSV: each state is a line of area f.
std::string spectrumTable(const Request &request, const Excitons &excitons);

} // namespace chasebse::program

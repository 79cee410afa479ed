// The option -epsilon.
#pragma once

#include "whole_spectrum.hpp"

namespace chasebse::program {

// Returns the dielectric function of a solid, or the polarisability per area of a sheet, as CSV.
std::string dielectricTable(const WholeSpectrum &spectrum, Cell cell);

} // namespace chasebse::program

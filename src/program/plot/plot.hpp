// The option -plot: the spectrum over its sticks.
#pragma once

#include "plot/drawing.hpp"
#include "spectrum.hpp"

namespace chasebse::program {

Drawing drawingOf(const Spectrum &spectrum);

using Painter = std::string (*)(const Drawing &);
Painter painterFor(const std::string &path); // by its suffix; throws if there is none

} // namespace chasebse::program

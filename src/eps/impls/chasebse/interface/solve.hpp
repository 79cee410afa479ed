// EPSSolve(): the data goes down, is iterated on under SLEPc's tests and monitors, and comes up.
#pragma once

#include "interface/initial_space.hpp"
#include "interface/options.hpp"
#include "interface/report.hpp"

namespace chasebse {

Report solve(EPS eps, const Options &options, InitialSpace &initial);

} // namespace chasebse

// Whether so many of SLEPc's vectors fit. These throw if not.
#pragma once

#include "common/error.hpp"

#include <slepceps.h>

namespace chasebse {

struct Machine;

void setBudget(const Machine &machine, double bytes); // Zero stands for this rank's share of what is free. Collective.
Index bytesOfVectors(EPS eps, Index count);           // on this rank

void requireIndicesForVectors(EPS eps, Index count);
void requireRoomForVectors(EPS eps, Index count); // collective

} // namespace chasebse

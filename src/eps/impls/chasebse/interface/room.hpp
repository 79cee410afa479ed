// Whether so many of SLEPc's vectors fit. These throw if not.
#pragma once

#include "common/error.hpp"

#include <slepceps.h>

namespace chasebse {

void requireIndicesForVectors(EPS eps, Index count);
void requireRoomForVectors(EPS eps, Index count); // collective

} // namespace chasebse

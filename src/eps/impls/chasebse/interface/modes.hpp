// The zero modes and the instabilities that a solve has set aside, in the application's terms.
#pragma once

#include "interface/context.hpp"
#include "problem/conversion.hpp"
#include "solver/soft_modes.hpp"

namespace chasebse {

Modes describeModes(const Operator &op, const Conversion &conversion, const Nearness &nearness);

} // namespace chasebse

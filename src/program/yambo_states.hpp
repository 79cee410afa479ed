// The option -yambo_states: the states as Yambo's ndb.BS_diago_Q*, for ypp and yambopy.
#pragma once

#include "draft.hpp"
#include "excitons.hpp"

namespace chasebse::program {

void requireYamboHeader(const Input &input); // This throws before the solve what writing would throw after it.
void writeYamboStates(const Team &team, const Draft &file, const Request &request, const Input &input,
                      const Excitons &excitons);

} // namespace chasebse::program

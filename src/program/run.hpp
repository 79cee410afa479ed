// One run of the program, between SlepcInitialize() and SlepcFinalize().
#pragma once

#include "command_line.hpp"

namespace chasebse::program {

enum Status { Done, NotConverged, BadCommandLine, BadFile, Refused, OtherFailure };

// PETSc has the options already. All ranks return the same status, and the first has said why.
Status run(const Team &team, const CommandLine &commandLine);

} // namespace chasebse::program

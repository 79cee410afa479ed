// The options of options.def: from the database, by function, and as EPSView() shows them.
#pragma once

#include "common/versions.hpp"

#include <slepcchasebse.h>

#include <string>

namespace chasebse {

struct Options {
#define OPTION(Name, field, Value, fallback, ...) Value field = fallback;
#include "interface/options.def"
#undef OPTION
};

Options *optionsOf(EPS eps);                            // null for other types
PetscErrorCode checkQuery(EPS eps, const void *result); // that the EPS is ours, and the result has a place

PetscErrorCode setFromOptions(EPS eps, OptionItems PetscOptionsObject);
std::string describe(const Options &options); // in whole lines

} // namespace chasebse

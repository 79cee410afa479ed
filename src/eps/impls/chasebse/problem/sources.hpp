#pragma once

#include "operator/source.hpp"
#include "problem/conversion.hpp"

namespace chasebse {

// The way from the application's matrix to the operator, for each form and storage.
std::unique_ptr<Source> makeSource(const Conversion &conversion);

} // namespace chasebse

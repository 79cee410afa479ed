#pragma once

#include "operator/source.hpp"
#include "problem/vectors.hpp"

namespace chasebse {

// The way from the application's matrix to the operator, for each form and storage.
std::unique_ptr<Source> makeSource(const Space &space, const Form &form, const Vectors &vectors);

} // namespace chasebse

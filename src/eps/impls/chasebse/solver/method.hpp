// What an iteration can do.
#pragma once

#include <array>
#include <cstddef>

namespace chasebse {

enum class Method {
  Filter,         // The region's polynomial replaces each state.
  Correct,        // Each state takes a Newton step, by conjugate gradients on its correction equation.
  Expand,         // The preconditioned residual of each state joins the basis, as in Davidson's method.
  Enlarge,        // The basis gets a larger ncv.
  Assemble,       // The operator makes a dense copy of a shell or a sparse matrix.
  RaisePrecision, // That copy moves to the next higher precision.
  WholeSpace,     // The basis becomes the identity, so that the projection is a dense solve.
  GiveUp
};
constexpr size_t methodCount = size_t(Method::GiveUp) + 1;

constexpr const char *nameOf(Method method)
{
  constexpr std::array<const char *, methodCount> names{"filter",      "correction", "Davidson expansion",
                                                        "larger ncv",  "assembly",   "higher precision",
                                                        "whole space", "stop"};
  return names[size_t(method)];
}

} // namespace chasebse

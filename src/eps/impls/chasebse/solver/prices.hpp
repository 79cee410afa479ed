// What work costs a rank, in flops of a dense block product in FP32. This is a model, and never depends on timings, so
// that results repeat.
#pragma once

#include "solver/state.hpp"

#include <functional>

namespace chasebse {

class Operator;

struct Prices {
  double product = 1;           // a fast one, of one state
  double exactProduct = 1;      // of one state
  double copiedProduct = 1;     // a fast one, once there is a dense copy
  double assembly = infinity;   // of that copy; infinite if there is one, or none may be made
  double wholeSpace = infinity; // infinite if it is forbidden or does not fit
  double inner = 0;             // an FP32 product of one state with another, or its multiple added to another
  double cubic = 0;             // the small eigenproblem takes one rank this times the cube of its states
  double filterProducts = 1;    // for each degree
  Index capacity = 0;           // states that fit in memory
  bool canWiden = false;
  std::function<double(Index)> speedup = [](Index) { return 1; }; // of that for so many states, where ranks share it

  // Two triangles of inner products and two rotations, all in FP64.
  double projection(Index size) const { return 6.5 * inner * double(size) * double(size) + eigenproblem(size); }
  double eigenproblem(Index size) const { return cubic * std::pow(double(size), 3) / speedup(size); }
};

// `memory` is what a rank may spend on the basis, in bytes. The whole space is to yield so many states.
Prices pricesOf(const Operator &op, double memory, Index denseStates);

} // namespace chasebse

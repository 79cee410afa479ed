// What work costs a rank, in flops of a dense block product in FP32. Prices never depend on timings, so that results
// repeat.
#pragma once

#include "solver/state.hpp"
#include "solver/summary.hpp"

#include <functional>

namespace chasebse {

class Operator;

struct Prices {
  double product = 1;                // This is a fast product with one state.
  double exactProduct = 1;           // This is an exact product with one state.
  double call = 0;                   // Each call for fast products costs this beside its states.
  double copiedProduct = 1;          // This is a fast product once there is a dense copy.
  double assembly = infinity;        // That copy is infinitely dear if there is one already, or none may be made.
  double wholeSpace = infinity;      // A dense solve is infinitely dear if it is forbidden or does not fit.
  double wholeSpaceFlops = infinity; // Its flops are less than its price, as they run more slowly than products do.
  double factorisation = infinity;   // That for shift-and-invert is infinitely dear for a shell, or if it does not fit.
  double solve = infinity;           // This is a solve with its factors, for the columns of one state.
  double inner = 0;                  // This is an inner product of two states in FP32, or adding one to another.
  double cubic = 0;                  // The projected eigenproblem costs one rank this times the cube of its states.
  double productsPerDegree = 1;      // A degree of a polynomial in T takes so many products.
  Index capacity = 0;                // So many states fit in memory.
  bool canRaisePrecision = false;
  // The ranks solve the projected eigenproblem of so many states this many times faster than one.
  std::function<double(Index)> speedup = [](Index) { return 1; };

  double projection(Index states) const;
  double schurForm(Index order) const;
  double eigenproblem(Index states) const { return cubic * std::pow(double(states), 3) / speedup(states); }
};

// A rank may spend `memory` bytes on the basis, and a dense solve is to yield `denseStates`.
Prices pricesOf(const Operator &op, double memory, Index denseStates);
MatrixSummary summaryOf(const Operator &op);

} // namespace chasebse

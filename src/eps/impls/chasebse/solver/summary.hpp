// What the plan knows of the matrix.
#pragma once

#include "backend/block.hpp"
#include "pencil/folding.hpp"

namespace chasebse {

// Survey explains the norms and the dominance. An approximate matrix takes the place of the diagonal in these.
struct MatrixSummary {
  Index order = 1;
  double norm = 1, offDiagonal = 1;
  bool dominant = false;
  Folding folding;
  double epsilon = 0;      // This is the rounding unit of the fast products.
  double productError = 0; // A fast product with a vector of norm one errs by about this much.
};

} // namespace chasebse

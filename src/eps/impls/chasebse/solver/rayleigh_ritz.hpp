#pragma once

#include "solver/basis.hpp"

namespace chasebse {

struct RitzRequest {
  bool exact = true;   // products in double precision on the application's matrix
  bool reuse = false;  // the products of states that have not moved are taken from their residuals
  bool backUp = false; // the non-Hermitian variant, which otherwise steps in where Z^T J Z is singular
};

enum class RitzOutcome { Done, DoneByBackUp, NotDefinite };

// Replaces the active states by the Ritz vectors of their span and computes their residuals. The basis
// shrinks where the span has too few positive directions.
RitzOutcome rayleighRitz(Operator &op, Basis &basis, const RitzRequest &request);

} // namespace chasebse

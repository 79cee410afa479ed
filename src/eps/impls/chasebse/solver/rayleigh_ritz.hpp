#pragma once

#include "solver/basis.hpp"

namespace chasebse {

struct RitzRequest {
  Numbers tolerable;       // The product of each state may have drifted so far; see Basis::refresh().
  Index least = 1;         // At least so many Ritz vectors should come of it.
  bool backUp = false;     // This asks for the paper's non-Hermitian variant, which otherwise steps in for too few.
  bool lowestOnly = false; // A dense solve need find only the least number.
  Index locked = 0;        // So many leading Ritz vectors are to stay as they are.
};

enum class RitzOutcome { Done, DoneByBackUp, NotDefinite };

// Replaces the basis by the Ritz vectors of its span. It shrinks where G is singular on that span, or the Ritz values
// lie far above the spectrum. NotDefinite proves that M is not.
RitzOutcome rayleighRitz(Basis &basis, const Region &region, const RitzRequest &request);

} // namespace chasebse

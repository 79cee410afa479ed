#pragma once

#include "solver/basis.hpp"

namespace chasebse {

struct RitzRequest {
  Numbers tolerable;       // drift of each state's product; see Basis::refresh()
  Index least = 1;         // states that should come of it
  bool backUp = false;     // use the non-Hermitian variant, which otherwise steps in where there are fewer
  bool lowestOnly = false; // of all unit states, only the least number need come
};

enum class RitzOutcome { Done, DoneByBackUp, NotDefinite };

// Replaces the basis by the Ritz vectors of its span. It shrinks where G is singular on that span, or the Ritz values
// lie far above the spectrum. NotDefinite proves that M is not.
RitzOutcome rayleighRitz(Basis &basis, const RitzRequest &request);

} // namespace chasebse

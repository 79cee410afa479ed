// A state is an approximate eigenvector z; where eigenvalues come in pairs, it stands for both of +-lambda. This file
// has the few numbers that describe one. All decisions are taken on these alone.
#pragma once

#include "backend/block.hpp"

#include <cmath>

namespace chasebse {

constexpr double infinity = std::numeric_limits<double>::infinity();

// All errors are per unit length of z.
struct State {
  double distance = 0;     // The basis is ordered by this; see Region::distance().
  double eigenvalue = 0;   // This is the Ritz value lambda.
  double sign = 1;         // The state is normalised to (G z)* z = sign.
  double length = 1;       // This is the Euclidean norm of the normalised state.
  double residual = 0;     // This is |M z - lambda G z|, with the product M z that the basis holds.
  double drift = infinity; // That product may differ from the true one by about this much.
  double irreducible = 0;  // Rounding z to PetscScalar, an asymmetry of M or a displacement adds this to the residual.
  double asymmetry = 0;    // This is the share of the asymmetry in that.
  double displacement = 0; // This is the share of a displacement in the residual.
  double productNorm = 0;  // This is about |M z|.
  double scale = 1;        // A small energy is judged beside this; see Operator::scalesOf().
  bool displaced = false;  // The state belongs to the displaced soft modes, and not to the spectrum.

  // Where M is definite, the energy is the magnitude of the eigenvalue.
  double energy() const { return sign * eigenvalue; }
  // The application will see a residual of at most this.
  double bound() const { return residual + drift + irreducible; }
};

using States = std::vector<State>;

} // namespace chasebse

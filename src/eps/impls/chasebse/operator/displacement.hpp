#pragma once

#include "operator/space.hpp"

namespace chasebse {

// An update of M that gives an invariant subspace of H one positive value, and leaves all other eigenpairs alone. With
// states Z that span it and W* Z = I for W = G Z diag(signs), it is W (value I - Z* M Z) W*.
class Displacement {
public:
  // The columns of U are orthonormal within each lane. Throws if G is singular on them.
  Displacement(const Space &space, Block U, Block MU, double value);

  void addTo(const Block &X, const Block &Y) const; // Y += update X

  struct Effect {
    Numbers sizes;  // |update z|
    Numbers shares; // |W* z|^2: 1 for a state of the subspace, and 0 for any other eigenvector
  };
  Effect effectOn(const Block &Z) const;

  const Block U, MU; // the products are those without the update

private:
  const Space &space;
  Block W, WC;
};

} // namespace chasebse

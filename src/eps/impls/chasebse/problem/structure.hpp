// Which pencil a matrix makes.
#pragma once

#include "pencil/pencil.hpp"
#include "problem/vectors.hpp"

namespace chasebse {

class Structure {
public:
  // Settles the signs of the vectors. Throws if a product is not finite. It needs none if the application has promised
  // real blocks, which the Probe then tests.
  Structure(Vectors &vectors, std::uint64_t seed, bool promised = false);

  // The cheapest pencil that may serve this tolerance; the one that serves any.
  std::unique_ptr<Pencil> cheapestPencil(double tolerance) const;
  std::unique_ptr<Pencil> unpaired() const { return unpairedPencil(vectors.backend, vectors.signs(), entries); }

  // The pencil leaves out a part of the matrix that is more than rounding, so its results are to be confirmed.
  bool approximatedBy(const Pencil &pencil, bool stiff) const;

private:
  void compareRows(const Block &X);
  bool isReal(const LocalRows &block) const;
  bool isReal(const Block &scalars) const;

  const Vectors &vectors;
  Field entries = scalarField;
  double departure = 0; // of the lower row of H from [-conj(B) -conj(A)], relative to the norm of H
};

} // namespace chasebse

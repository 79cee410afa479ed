// Between the application's vectors and the solver's states.
#pragma once

#include "operator/space.hpp"
#include "problem/vectors.hpp"

namespace chasebse {

class Conversion {
public:
  Conversion(const Space &space, const Vectors &vectors);

  Block toVectors(const Block &Z) const; // of norm sqrt(width) |z|
  Block toStates(const Block &V) const;  // a real pencil takes the real parts
  Block toStatesOfAnyPhase(const Block &V) const;
  Block halvesToStates(const Block &V) const; // V holds [x; y], also where the application has the reduced form

  // Columns of entries as PetscScalars in one of the application's layouts, and back.
  Block toScalars(const Block &X, const Layout &layout) const;
  Block fromScalars(const Block &S, const Layout &layout) const;

  const Space &space;
  const Vectors &vectors;
  const Layout &owners; // of the entries of a column

private:
  Block part(const Block &V, Index which) const { return space.width == 1 ? V : vectors.half(V, which); }
  const Layout &layout(Index which) const { return which ? vectors.halves[1] : owners; }
  Halves halvesOf(const Block &V) const;
  void mixIfReduced(Halves &halves) const;
};

} // namespace chasebse

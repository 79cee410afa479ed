// Y = M X, in a unit in which M is of order one, in two qualities: exact, on the application's own
// numbers, and fast, on a rounded copy.
#pragma once

#include "operator/survey.hpp"
#include "operator/tiles.hpp"

namespace chasebse {

class Operator {
public:
  struct Wishes {
    Precision precision = Precision::FP32;
    double assemblyBytes = 0; // a rank may spend on a copy of a matrix that is not dense
    Index states = 1;         // that the solver expects to iterate on
  };

  // Throws if the matrix is not finite or lacks the symmetry.
  Operator(Space &space, Source &source, const Wishes &wishes);

  // X and Y are without gaps; of fastType(), and of Type::Double. In the exact product Y may be X.
  void applyFast(const Block &X, const Block &Y);
  void applyExact(const Block &X, const Block &Y);
  bool widen(); // moves the fast products to the next wider precision; false if there is none

  void discardCopy() { tiles.discard(); } // after the last product

  // About |(M - M^T) z| for each state, given M Z; zeros where M is symmetric to rounding. Left vectors, and the
  // lower row that MatCreateBSE() makes of transposes, have residuals that differ from ours by up to that.
  Numbers asymmetryOn(const Block &Z, const Block &MZ) const;

  Type fastType() const { return stored ? typeFor(precision) : Type::Double; }
  double fastEpsilon() const;
  // One entry for each real row.
  Block localDiagonal(Type type) const { return space.backend.duplicate(diagonalRows, type); }

  Space &space;
  Survey survey;
  Numbers diagonal; // all of Re diag(A); an estimate where the matrix does not tell
  bool stored = false;
  Precision precision;
  Index fastColumns = 0, exactColumns = 0; // multiplied so far

private:
  void store(Precision wish);

  Source &source;
  Tiles tiles;
  double assemblyBytes;
  Block diagonalRows;
  Block samples, sampleProducts; // random X and M X, for asymmetryOn()
};

} // namespace chasebse

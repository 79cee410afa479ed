// M Z, in a unit in which M is of order one, in two qualities: exact, on the application's own numbers, and fast, on a
// rounded copy.
#pragma once

#include "operator/displacement.hpp"
#include "operator/survey.hpp"
#include "operator/tiles.hpp"

namespace chasebse {

class Operator {
public:
  struct Wishes {
    Precision precision = Precision::FP32;
    double assemblyBytes = 0;   // a rank may spend on a copy of a matrix that is not dense
    bool cheapProducts = false; // The application's products cost no more than those with a dense copy would.
  };

  // Copies a dense matrix. Throws if the matrix is not finite or lacks the symmetry.
  Operator(Space &space, Source &source, const Wishes &wishes);

  // Z and Y are without gaps; of fastType(), and of Type::Double. In the exact product Y may be Z.
  void applyFast(const Block &Z, const Block &Y);
  void applyExact(const Block &Z, const Block &Y);
  // M times Space::unitStates(). Of a dense matrix these are only read.
  Block fastColumns(const Indices &entries);
  Block exactColumns(const Indices &entries, Type type = Type::Double);

  bool canAssemble() const;
  void assemble() { store(space.backend.offered(wishes.precision)); }
  bool canRaisePrecision() const { return stored && precision != Precision::FP64; }
  void raisePrecision() { store(precision == Precision::FP32 ? Precision::FP64 : Precision::FP32); }
  void displace(const Block &U); // from now on M has a Displacement of these columns, in place of an earlier one
  void discardCopy() { tiles.discard(); } // after the last product

  Index displacedStates() const { return displacement ? space.count(displacement->U) : 0; }
  Type fastType() const { return stored ? typeFor(precision) : Type::Double; }
  double fastEpsilon() const;
  double fastError(double z, double Mz) const; // a generous estimate of that of a fast product with these norms
  double roundingError(double value, double epsilon) const; // what rounding a state entry by entry adds to its residual
  Numbers asymmetryOn(const Block &Z, const Block &MZ) const;

  Space &space;
  Source &source;
  const Wishes wishes;
  Survey survey;
  Numbers diagonal; // all of Re diag(A); an estimate where the matrix does not tell
  std::optional<Displacement> displacement;
  bool stored = false;
  Precision precision;
  struct Columns {
    double fast = 0, exact = 0;
  } columns; // multiplied so far

private:
  void store(Precision wish);
  void multiply(double scale, const Block &Z, const Block &Y);

  Tiles tiles;
  Probe probe;
};

} // namespace chasebse

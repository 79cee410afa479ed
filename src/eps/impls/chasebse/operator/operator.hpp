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
    double mostAsymmetry = structureTolerance;
  };

  // Copies a dense matrix. Throws if the matrix is not finite or lacks the symmetry. Another operator that proves to
  // resemble this one lends it its unit, and its diagonal if need be.
  Operator(Space &space, Source &source, const Wishes &wishes, Operator *approximate = nullptr);

  // Z and Y are without gaps; of fastType(), and of Type::Double. In the exact product Y may be Z.
  void applyFast(const Block &Z, const Block &Y);
  void applyExact(const Block &Z, const Block &Y);
  // Sets Y to the exact product of states that have boarded the source, for which it makes a call if none has come.
  void alight(const Source::Ticket &ticket, const Block &Y);
  // M times Space::unitStates(). Of a dense matrix these are only read.
  Block fastColumns(const Indices &entries);
  Block exactColumns(const Indices &entries, Type type = Type::Double);

  bool canAssemble() const;
  void assemble() { store(firstPrecision()); }
  bool canRaisePrecision() const { return stored && precision != Precision::FP64; }
  void raisePrecision() { store(precision == Precision::FP32 ? Precision::FP64 : Precision::FP32); }
  void displace(const Block &U); // from now on M has a Displacement of these columns, in place of an earlier one
  void discardCopy();            // after the last product
  void giveUpApproximation();

  const PanelCopy &copy() const { return tiles.copy; }
  Index displacedStates() const { return displacement ? space.count(displacement->U) : 0; }
  Type fastType() const { return stored ? typeFor(precision) : Type::Double; }
  double fastEpsilon() const;
  double fastRounding() const { return fastEpsilon() * survey.norm; } // the norm of what the copy adds to M
  // A generous estimate of the error of a fast product with these norms. A sum of several has larger errors of FP32, by
  // the given factor, but those of the copy are linear.
  double fastError(double z, double Mz, double summing = 1) const;
  double columnError(double z, double Mz) const;            // the same for a sum of fastColumns()
  double roundingError(double value, double epsilon) const; // what rounding a state entry by entry adds to its residual

  // Returns about |(M - M*) z| for each state, or zeros where M is Hermitian to rounding. Left vectors, and the lower
  // row that MatCreateBSE() makes of transposes, have residuals that differ from ours by up to that.
  Numbers asymmetryOn(const Block &Z, const Block &MZ) const;
  // Returns a bound on the error of each supposed product, which fails with at most this chance. It is zero where
  // asymmetryOn() already includes that error.
  Numbers boundsOnProductErrors(const Block &Z, const Block &MZ, double chance) const;
  // Looks at exact products for an asymmetry that stiff entries have hidden so far.
  void noticeAsymmetry(const Block &Z, const Block &MZ);

  // A small value of z* M z is judged beside the mean of these scales, weighted with |z_i|^2. They are the norm of M,
  // unless the entry's own row is far smaller. The first function returns my rows of them, and the second that mean for
  // each group of `width` columns.
  Block entryScales() const;
  Numbers scalesOf(const Block &X, Index width) const;
  bool hasStiffEntries() const;
  // Returns a value a little below the spectrum of a Hermitian problem, if it has stiff entries.
  std::optional<double> belowStiffSpectrum() const;
  void dampStiffEntries(const Block &Z) const;

  Space &space;
  Source &source;
  const Wishes wishes;
  Survey survey;
  Numbers diagonal; // all of Re diag(A); an estimate where the matrix does not tell
  std::optional<Displacement> displacement;
  // This is a far cheaper operator in the same unit, which differs from M by about `distance` on a vector of norm one.
  struct Approximation {
    Operator &op;
    double distance;
  };
  std::optional<Approximation> approximation;
  bool stored = false;
  Precision precision;
  struct Columns {
    double fast = 0, exact = 0, solved = 0;
  } columns; // So many were multiplied so far, or went through a Factorisation.

private:
  Precision firstPrecision() const;
  double sumError(double z, double Mz) const;
  void compareWith(Operator &other);
  void surveyProducts();
  void takeDiagonal();
  void store(Precision wish);
  Probe::Product product();
  void multiply(double scale, const Block &Z, const Block &Y);
  void takeProduct(double scale, const Block &theirs, const Block &Y) const; // It is the application's, and may be NaN.

  Numbers departures(const Block &Z, const Block &MZ, double margin) const;

  Tiles tiles;
  Probe probe;
};

} // namespace chasebse

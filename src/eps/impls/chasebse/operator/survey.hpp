// What products with a few random states tell of a matrix.
#pragma once

#include "operator/space.hpp"

#include <functional>

namespace chasebse {

// A matrix that departs from the BSE structure by more than this, relative to its Frobenius norm, is
// refused. Rounding to single precision stays a hundred times below; a lifetime of 1 meV lies above.
constexpr double structureTolerance = 2e-5;
// An application that accepts an asymmetry may have this much, as seminumerical integrals and solvent models do.
constexpr double acceptedAsymmetry = 1e-3;

// A relative asymmetry above this is more than the rounding of products in double precision.
constexpr double beyondRounding = 100 * std::numeric_limits<double>::epsilon();

// All but `unit` are in that unit.
struct Survey {
  double unit = 1;        // This is a power of two near the typical size of M x for |x| = 1.
  double norm = 1;        // This is a rough estimate of |M|.
  double offDiagonal = 1; // This is the typical size of (M - D) x.
  double asymmetry = 0;   // This is |M - M*|_F / |M|_F, or zero if it is no more than rounding.
  bool dominant = false;  // The diagonal varies by more than offDiagonal, and so says where the low states are.
  Numbers rowSizes{};     // Each entry's row of M has about this norm. A row of zeros counts as the least other one.
  double lowSize = 1;     // The lowest states touch entries of about this size.

  // Codes freeze a transition by a huge diagonal entry. Rounding errors of its size would drown the low states.
  bool isStiff(Index entry) const;
};

class Probe {
public:
  using Product = std::function<Block(const Block &)>; // It is in the application's unit.

  // Throws if the matrix is not finite, or M departs from a Hermitian matrix by more than the share `mostAsymmetry` of
  // its Frobenius norm. It takes more random states where products are cheap.
  Probe(Space &space, Product apply, bool cheap, double mostAsymmetry);

  double unit() const { return scale; }
  void takeUnit(double near) { scale = near; }
  double distanceTo(const Product &other) const; // It is the typical size of the difference on a vector of norm one.
  Survey survey(const Numbers &diagonal) const;

  // This is a regression on random states (Bekas, Kokiopoulou and Saad, 2007). Its error is a sixth of
  // Survey::offDiagonal, which is enough for a start and a preconditioner.
  Numbers estimateDiagonal();

  // Says that M is known not to be Hermitian, beyond rounding.
  bool asymmetric() const { return knownAsymmetric; }
  // Stiff entries can hide an asymmetry from random states, which then shows on the low states.
  void takeForAsymmetric();

  // Estimates |Y - M* z| for each state z and a supposed product Y in our unit, from x* Y - (M x)* z for the random
  // states x. That takes no product. It is the error of Y if M is Hermitian, and else includes (M - M*) z.
  Numbers departures(const Block &Z, const Block &Y) const;
  // A true departure exceeds its estimate by more than this factor with at most this chance.
  double marginFor(double chance) const;

private:
  void extend(Index count);
  Numbers skewParts(const Block &Z, const Block &MZ) const;
  void requireSymmetry(double frobenius, double mostAsymmetry);

  Space &space;
  Product apply;
  const bool cheap;
  Block X, MX;
  double scale = 1, asymmetry = 0;
  bool knownAsymmetric = false;
};

// Adds up the numbers, one for each of this rank's real rows, that belong to one entry. All ranks get all sums.
Numbers sumOverEntries(const Space &space, const Numbers &rows);

} // namespace chasebse

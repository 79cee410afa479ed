// What products with a few random states tell of a matrix.
#pragma once

#include "operator/space.hpp"

#include <functional>

namespace chasebse {

// A matrix that departs from the BSE structure by more than this, relative to its Frobenius norm, is
// refused. Rounding to single precision stays a hundred times below; a lifetime of 1 meV lies above.
constexpr double structureTolerance = 2e-5;

// All but `unit` are in that unit.
struct Survey {
  double unit = 1;        // a power of two near the typical size of M x for |x| = 1
  double norm = 1;        // a rough estimate of |M|
  double offDiagonal = 1; // the typical size of (M - D) x
  double asymmetry = 0;   // the Frobenius norm of M - M*
  bool dominant = false;  // the diagonal varies by more than offDiagonal, and so says where the low states are
};

class Probe {
public:
  using Product = std::function<Block(const Block &)>; // in the application's unit

  // Throws if the matrix is not finite or M is not Hermitian. `samples` is how many real numbers shall estimate the
  // asymmetry on a state, where there is any.
  Probe(Space &space, Product apply, Index samples);

  double unit() const { return scale; }
  bool asymmetric() const; // beyond rounding
  Survey survey(const Numbers &diagonal) const;

  // By regression on random states (Bekas, Kokiopoulou and Saad, 2007). Its error is a sixth of Survey::offDiagonal,
  // which is enough for a start and a preconditioner.
  Numbers estimateDiagonal();

  // About |(M - M*) z| for each state, given M Z in our unit; zeros where M is Hermitian to rounding. Left vectors, and
  // the lower row that MatCreateBSE() makes of transposes, have residuals that differ from ours by up to that.
  Numbers asymmetryOn(const Block &Z, const Block &MZ) const;

private:
  void extend(Index count);
  Numbers skewParts(const Block &Z, const Block &MZ) const;
  void requireSymmetry(double frobenius);

  Space &space;
  Product apply;
  Block X, MX;
  double scale = 1, asymmetry = 0;
};

// Adds up the numbers, one for each of this rank's real rows, that belong to one entry. All ranks get all sums.
Numbers sumOverEntries(const Space &space, const Numbers &rows);

} // namespace chasebse

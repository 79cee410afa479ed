// What one product with a few random columns tells of a matrix.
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
  double asymmetry = 0;   // the Frobenius norm of M - M^T
  bool dominant = false;  // the diagonal varies by more than offDiagonal, and so says where the low states are
};

class Probe {
public:
  using Product = std::function<void(const Block &, const Block &)>;

  // Throws if the matrix is not finite, A not Hermitian or B not symmetric.
  Probe(Space &space, const Product &apply);

  double unit() const { return scale; }
  Survey survey(const Numbers &diagonal, const Block &localDiagonal) const;

private:
  void checkSymmetry(const Numbers &gram, double frobenius);

  Space &space;
  Block X, MX;
  double scale = 1, asymmetry = 0;
};

// Adds up the numbers, one for each of this rank's real rows, that belong to one entry. All ranks get all sums.
Numbers sumOverEntries(const Space &space, const Numbers &rows);

// The diagonal by regression on random columns (Bekas, Kokiopoulou and Saad, 2007). Its error is an eighth
// of Survey::offDiagonal, which is enough for a start and a preconditioner.
Numbers estimateDiagonal(Space &space, const Probe::Product &apply);

} // namespace chasebse

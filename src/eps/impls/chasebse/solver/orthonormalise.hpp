#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// Removes the leading Ritz vectors of the basis from other states: X -= Z diag(signs) (G Z)* X. The result is
// orthogonal to S times those eigenvectors, and to their partners.
class Deflation {
public:
  Deflation(const Basis &basis, Index count, Type type);
  void apply(const Block &X) const;

private:
  const Space &space;
  Block Z;
  Map signs;
};

enum class QrMethod { Cholesky, ShiftedCholesky, Householder };

// Makes the states from `first` on deflated against those before, which must be Ritz vectors, and orthonormal to about
// 1e-12. Returns the most careful method that this took.
QrMethod orthonormalise(Basis &basis, Index first);

} // namespace chasebse

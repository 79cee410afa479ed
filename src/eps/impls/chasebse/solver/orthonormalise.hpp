#pragma once

#include "solver/basis.hpp"

namespace chasebse {

// Removes the locked states from other columns: X -= Z (G Z)* X. The result is orthogonal to S times
// the locked eigenvectors of both signs.
class Deflation {
public:
  Deflation(const Space &space, const Basis &basis, Type type);
  void apply(const Block &X) const;

private:
  const Space &space;
  Block Z, W;
};

enum class Factorisation { Cholesky, ShiftedCholesky, Householder };

// Makes the active columns deflated and orthonormal, the latter to about 1e-12. Returns the most
// careful method that this took.
Factorisation orthonormalise(const Space &space, Basis &basis);

} // namespace chasebse

// Products with T, the operator in which the filter is a polynomial; see Folding.
#pragma once

#include "operator/operator.hpp"

namespace chasebse {

inline Block applyM(Operator &op, const Block &X)
{
  Block MX = op.space.backend.block(X.rows, X.cols, X.type);
  op.applyFast(X, MX);
  return MX;
}

// T is self-adjoint in the inner product of M, or in the plain one if T = M. This applies the matrix of that product.
inline Block applyMetric(Operator &op, const Block &X)
{
  return op.space.pencil.folding().squares() ? applyM(op, X) : X;
}

// Returns T X, given applyMetric(X). T acts on each column by itself.
inline Block applyFolded(Operator &op, const Block &metricX)
{
  return op.space.dual(applyM(op, op.space.dual(metricX)));
}

} // namespace chasebse

// The filter is a polynomial in T = H^2, where H = G M; in a Hermitian problem T = H = M.
#pragma once

#include "solver/basis.hpp"
#include "solver/step.hpp"

namespace chasebse {

inline Facts factsOf(const Operator &op)
{
  return {op.space.order,  op.survey.norm, op.survey.offDiagonal, op.survey.dominant, op.space.shape.definite ? 2 : 1,
          op.fastEpsilon()};
}

inline Facts factsOf(const Basis &basis)
{
  Facts facts = factsOf(basis.op);
  facts.centre = basis.centre;
  return facts;
}

inline Block applyM(Operator &op, const Block &X)
{
  Block MX = op.space.backend.block(X.rows, X.cols, X.type);
  op.applyFast(X, MX);
  return MX;
}

// T is self-adjoint in the inner product of M, or in the plain one if T = M. Returns its matrix times X.
inline Block applyMetric(Operator &op, const Block &X) { return op.space.shape.definite ? applyM(op, X) : X; }

// T X, given applyMetric(X). It acts on each column by itself.
inline Block applyFolded(Operator &op, const Block &metricX)
{
  return op.space.dual(applyM(op, op.space.dual(metricX)));
}

} // namespace chasebse

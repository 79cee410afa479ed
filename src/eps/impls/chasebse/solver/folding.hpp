// The filter is a polynomial in T = J^T M J M, the real form of H^2; in a Hermitian problem T = M.
#pragma once

#include "solver/basis.hpp"

#include <cmath>

namespace chasebse {

// The eigenvalue of T for an eigenvalue of the pencil, and back.
inline double fold(const Space &space, double value) { return space.paired ? value * value : value; }
inline double unfold(const Space &space, double value)
{
  return space.paired ? std::sqrt(std::max(value, 0.0)) : value;
}

// T is self-adjoint in the inner product of M, or in the plain one if T = M. Returns its matrix times X.
inline Block applyMetric(Operator &op, const Block &X)
{
  if (!op.space.paired) return X;
  Block MX = op.space.backend.block(X.rows, X.cols, X.type);
  op.applyFast(X, MX);
  return MX;
}

// T X, given applyMetric(X).
inline Block applyFolded(Operator &op, const Block &metricX)
{
  Backend &backend = op.space.backend;
  Block Y = backend.block(metricX.rows, metricX.cols, metricX.type);
  if (!op.space.paired) {
    op.applyFast(metricX, Y);
    return Y;
  }
  backend.combine(Y, {{1, metricX, Op::J}});
  backend.combine(Y, {{-1, applyMetric(op, Y), Op::J}});
  return Y;
}

// The part of the spectrum that the filter damps.
struct Interval {
  double cut, top;

  // Each degree amplifies an eigenvalue below the cut by about exp(rate).
  double rate(const Space &space, double value) const
  {
    const double distance = (fold(space, cut) - fold(space, value)) / (fold(space, top) - fold(space, cut));
    return distance > 0 ? 2 * std::asinh(std::sqrt(distance)) : 0;
  }
};

} // namespace chasebse

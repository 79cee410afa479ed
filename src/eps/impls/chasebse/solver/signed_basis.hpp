#pragma once

#include "operator/operator.hpp"

namespace chasebse {

// Orthonormal vectors on each of which G is a sign, so that the projection of H = G M has the structure of H. A state
// is read as one long real vector here, which needs nothing of the pencil but G. Small matrices are Numbers on the
// host, stored by columns.
class SignedBasis {
public:
  explicit SignedBasis(Operator &op);

  Index size() const { return X.cols; }
  Block asStates(const Block &V) const { return V.reshaped(space.rows, space.width * V.cols); }

  // Adds the parts of the states on which G is +1 and -1, as far as they are new.
  void add(const Block &states);
  // Keeps the span of X C and G X C, and returns the leading `wanted` columns of C in its terms.
  Numbers restart(const Numbers &C, Index wanted);

  Numbers projectedM() const { return gram(X, MX); }
  // Returns X^T S X, where S has Operator::entryScales() on its diagonal.
  Numbers projectedScales() const;
  Block times(const Block &V, const Numbers &C) const;
  Numbers gram(const Block &V, const Block &W) const;

private:
  Block vectors(Index count) const { return backend.block(space.rows * space.width, count); }
  bool orthonormalised(const Block &others, const Block &v, double sign, const Block &result) const;

  Operator &op;
  const Space &space;
  Backend &backend;

public:
  Block X, MX;
  Numbers signs;
};

} // namespace chasebse

// A alone, or any Hermitian matrix. It need not be definite.
#include "pencil/pencil.hpp"

namespace chasebse {
namespace {

class Hermitian final : public Pencil {
public:
  using Pencil::Pencil;

  // G = L L*, then L^-1 M L^-* w = lambda w.
  RitzPairs ritzPairs(const Projection &projection) const override
  {
    if (projection.below)
      if (RitzPairs pairs = byInverse(projection, *projection.below); !pairs.values.empty()) return pairs;
    const Algebra &algebra = projection.algebra;
    const Block &M = projection.M[0];
    const auto eigen = [&](const Block &C) { return fromValues(algebra.hermitianEigen(C, projection.count)); };
    if (!projection.diagonal) return reduce(algebra, projection.G[0], M, 1, false, eigen);
    algebra.mirror(1, M, M);
    return eigen(M);
  }

private:
  // The form above errs by epsilon times the largest value. This one is that of the other pencils, and keeps the lowest
  // pairs accurate: M - shift G = L L*, then -L^-1 G L^-* w = w / (shift - lambda).
  RitzPairs byInverse(const Projection &projection, double shift) const
  {
    const Algebra &algebra = projection.algebra;
    const Block shifted = algebra.zeros(), negated = algebra.zeros();
    backend.combine(shifted, {{1, projection.M[0]}, {-shift, projection.G[0]}});
    backend.combine(negated, {{-1, projection.G[0]}});
    RitzPairs pairs = reduce(algebra, shifted, negated, 1, projection.diagonal, [&](const Block &C) {
      Algebra::Eigenpairs inverses = algebra.hermitianEigen(C, projection.count);
      Numbers &values = inverses.values;
      values.erase(std::lower_bound(values.begin(), values.end(), -1 / largestValue(shape.order)), values.end());
      return fromValues(std::move(inverses));
    });
    for (Index j = 0; j < length(pairs.values); j++) {
      pairs.scales[j] = std::sqrt(-1 / pairs.values[j]);
      pairs.values[j] = shift - 1 / pairs.values[j];
    }
    return pairs;
  }
};

} // namespace

std::unique_ptr<Pencil> hermitianPencil(Backend &backend, Index order, Field entries)
{
  Pencil::Shape shape{"Hermitian", order, entries, entries};
  shape.definite = false;
  return std::make_unique<Hermitian>(backend, shape);
}

} // namespace chasebse

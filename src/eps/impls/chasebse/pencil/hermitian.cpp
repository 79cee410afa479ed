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
    const Algebra &algebra = projection.algebra;
    const Block &M = projection.M[0];
    const auto eigen = [&](const Block &C) { return fromValues(algebra.hermitianEigen(C, projection.count)); };
    if (!projection.diagonal) return reduce(algebra, projection.G[0], M, 1, false, eigen);
    algebra.mirror(1, M, M);
    return eigen(M);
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

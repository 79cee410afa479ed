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
    backend.mirror(shape.entries, 1, projection.M, projection.M);
    return reduce(backend, shape.entries, projection.G, projection.M, [&](const Block &C) {
      const Numbers values = backend.hermitianEigen(shape.entries, C);
      return RitzPairs{true, values, Numbers(values.size(), 1), C};
    });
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

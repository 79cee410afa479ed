// Any H with S H Hermitian and positive definite. No partner comes for free, so the basis holds states of both signs.
#include "pencil/pencil.hpp"

#include <algorithm>

namespace chasebse {
namespace {

class Unpaired final : public Pencil {
public:
  using Pencil::Pencil;

  // M = L L*, then L^-1 G L^-* w = w / lambda. The wanted states are at both ends of that spectrum.
  RitzPairs ritzPairs(const Projection &projection) const override
  {
    const Algebra &algebra = projection.algebra;
    return reduce(algebra, projection.M[0], projection.G[0], 1, projection.diagonal,
                  [&](const Block &C) { return fromInverses(*this, algebra.hermitianEigen(C, algebra.order)); });
  }
};

} // namespace

std::unique_ptr<Pencil> unpairedPencil(Backend &backend, Numbers signs, Field entries)
{
  Pencil::Shape shape{"unpaired", length(signs), entries, entries};
  shape.sides.clear();
  for (const double side : {1, -1})
    if (std::count(signs.begin(), signs.end(), side)) shape.sides.push_back(side);
  shape.signs = std::move(signs);
  shape.faults = {"The matrix lacks the BSE structure: one of its diagonal blocks is not Hermitian",
                  "The matrix lacks the BSE structure: its lower left block is not -B*"};
  return std::make_unique<Unpaired>(backend, std::move(shape));
}

} // namespace chasebse

// Any H with S H Hermitian and positive definite. No partner comes for free, so the basis holds states of both signs.
#include "pencil/pencil.hpp"

namespace chasebse {
namespace {

class Unpaired final : public Pencil {
public:
  using Pencil::Pencil;

  // M = L L*, then L^-1 G L^-* w = w / lambda. The wanted states are at both ends of that spectrum.
  RitzPairs ritzPairs(const Projection &projection) const override
  {
    backend.mirror(shape.entries, 1, projection.G, projection.G);
    return reduce(backend, shape.entries, projection.M, projection.G, [&](const Block &C) {
      const Numbers ascending = backend.hermitianEigen(shape.entries, C);
      const Block Y = backend.block(C.rows, C.cols);
      Numbers inverses;
      for (Index low = 0, high = length(ascending) - 1; low <= high;) {
        const Index next = -ascending[low] > ascending[high] ? low++ : high--;
        backend.copy(C.columns(next, 1), Y.columns(length(inverses), 1));
        inverses.push_back(ascending[next]);
      }
      return fromInverses(backend, *this, inverses, Y);
    });
  }
};

} // namespace

std::unique_ptr<Pencil> unpairedPencil(Backend &backend, Numbers signs, Field entries)
{
  Pencil::Shape shape{"unpaired", length(signs), entries, entries};
  shape.signs = std::move(signs);
  shape.sides = {1, -1};
  shape.faults = {"The matrix lacks the BSE structure: one of its diagonal blocks is not Hermitian",
                  "The matrix lacks the BSE structure: its lower left block is not -B*"};
  return std::make_unique<Unpaired>(backend, std::move(shape));
}

} // namespace chasebse

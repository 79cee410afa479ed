// The index sets of a nest may put its halves anywhere in the application's vectors: interleaved, or on other ranks.
#pragma once

#include "operator/layout.hpp"

#include <petscis.h>

#include <array>

namespace chasebse {

class RowOrder {
public:
  RowOrder() = default; // each rank has its rows of the upper half, then those of the lower one
  // The sets of the rows and of the columns must be the same, or the nest is not the matrix that its blocks show.
  RowOrder(const Team &team, const Layout &rows, const std::array<IS, 2> &halves, const std::array<IS, 2> &columns);

  // Blocks of PetscScalars from the application's order to that default, and back, in at most one exchange.
  Block toHalves(Backend &backend, Network &network, const Block &V) const;
  Block fromHalves(Backend &backend, Network &network, const Block &V) const;

private:
  // For each rank, the real rows of this rank that it holds in the other order. Both are empty if the orders agree.
  std::vector<Numbers> ofApplication, ofHalves;
};

} // namespace chasebse

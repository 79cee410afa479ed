// The application's vectors as blocks of PetscScalars: each rank has its rows of the upper half x, then its rows of the
// lower half y. A Hermitian problem has no lower half.
#pragma once

#include "operator/layout.hpp"
#include "problem/arrays.hpp"
#include "problem/form.hpp"
#include "problem/local_rows.hpp"
#include "problem/row_order.hpp"

#include <array>

namespace chasebse {

class Vectors {
public:
  Vectors(const Machine &machine, const Form &form);

  Block block(Index count) const { return backend.block(scalarReals * stacked[team.rank].count, count, scalarType); }
  Block half(const Block &V, Index which) const;
  Index size() const { return stacked.back().end(); }

  // S is diag(I, -I) at first. All of it is given, in the numbering of `stacked`.
  const Numbers &signs() const { return allSigns; }
  Numbers signsOfHalves() const;
  void setSigns(Numbers signs);
  void flip(const Block &V) const; // V = S V

  // How often the ranks meet in these, or wait for a device, does not depend on the number of columns.
  Loan borrow(BV basis, Index count, Access access) const;
  Block read(const Loan &columns) const;
  Block read(const std::vector<Vec> &columns) const;
  void write(const Block &V, const Loan &columns) const;
  OwnedVec toVec(const Block &column) const;

  Backend &backend;
  Network &network;
  const Team &team;
  const Form &form;
  std::array<Layout, 2> halves;
  Layout stacked; // of both together, numbered rank by rank

private:
  RowOrder order;
  Numbers allSigns;
  Block mySigns; // for each real row
};

// This rank's rows of the blocks of H, by row and column.
using Quarters = std::array<std::array<LocalRows, 2>, 2>;

// Those of the first so many rows of blocks, if the entries of all can be had. Otherwise they have no columns.
Quarters denseQuarters(const Vectors &vectors, Index rows);

} // namespace chasebse

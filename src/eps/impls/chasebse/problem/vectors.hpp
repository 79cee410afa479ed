// The application's vectors as blocks of PetscScalars: each rank has its rows of the upper half x, then its rows of the
// lower half y. A Hermitian problem has no lower half.
#pragma once

#include "operator/layout.hpp"
#include "problem/arrays.hpp"
#include "problem/form.hpp"

#include <array>
#include <functional>

namespace chasebse {

class Vectors {
public:
  using Visitor = std::function<void(Vec)>;
  using Column = std::function<void(Index, const Visitor &)>; // lends vector j to a visitor

  Vectors(const Machine &machine, const Form &form);

  Block block(Index count) const { return backend.block(scalarReals * stacked[team.rank].count, count, scalarType); }
  Block half(const Block &V, Index which) const;
  void flip(const Block &V) const; // V = S V
  Numbers signs() const;           // all of S, in the numbering of `stacked`

  Block read(Index count, const Column &column) const;
  void write(const Block &V, const Column &column) const;

  Backend &backend;
  Network &network;
  const Team &team;
  const Form &form;
  std::array<Layout, 2> halves;
  Layout stacked; // of both together, numbered rank by rank

private:
  void visit(Vec vector, Access access, const Block &column) const;

  std::array<IS, 2> nested{}; // the halves of a nest
};

// This rank's rows of the blocks of H, by row and column.
using Quarters = std::array<std::array<Block, 2>, 2>;

// Those of the first so many rows of blocks, if all are dense and where the back end works. Otherwise they have no
// columns.
Quarters denseQuarters(const Vectors &vectors, Index rows);

} // namespace chasebse

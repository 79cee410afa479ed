// One block of H as a file gives it, in the unit of the solve.
#pragma once

#include "dense.hpp"
#include "formats/array_file.hpp"

namespace chasebse::program {

class Given {
public:
  // The block in this row and column of blocks, each 0 or 1. If it is to be held, this rank reads its rows now.
  // The scissor is added to the diagonal of A, and taken from that of the lower right block.
  Given(const Team &team, std::shared_ptr<const ArrayFile> array, Index down, Index across, double factor,
        double scissor, bool hold);

  // Of a held block, only this rank's rows can be had.
  void fill(const Tile &tile) const;
  // Fills a tile that lies as the entries do, and throws unless each is a finite PetscScalar.
  Tile checked(std::vector<Complex> &room, Range rows, Range cols) const;
  bool byRows() const { return !held && array->byRows; }

  const std::shared_ptr<const ArrayFile> array;
  const Layout layout; // of the rows
  OwnedMat held;

private:
  void requireScalar(Index row, Index col, Complex entry) const;

  Index top, left; // of the block in the array
  double factor;
  double shift; // of the diagonal
};

} // namespace chasebse::program

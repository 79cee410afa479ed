// The symmetric part of a block that stays in its file, as a shell that reads its entries when the solver asks for
// them.
#pragma once

#include "symmetry.hpp"

namespace chasebse::program {

class Streamed {
public:
  // Where the patches of the comparison differ from their images by no more than `negligible` in all, in the Frobenius
  // norm, either will do.
  Streamed(const Comparison &comparison, Keep keep, double negligible);

  OwnedMat shell(const Team &team); // which must not outlive this

private:
  static PetscErrorCode give(Mat, PetscInt top, PetscInt rows, PetscInt left, PetscInt cols, PetscScalar *entries,
                             void *streamed);
  void fill(const Tile &tile);
  void read(const Tile &tile, bool images) const;

  Mirror mirror;
  Keep keep;
  std::vector<Patch> patches;
  std::vector<Complex> patchRoom, wideRoom;
};

} // namespace chasebse::program

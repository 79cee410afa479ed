// From the files to PETSc matrices. Each rank reads its own part.
#pragma once

#include "common/owned.hpp"
#include "dipoles.hpp"
#include "streamed.hpp"

#include <list>

namespace chasebse::program {

struct Input {
  Input(const Team &team, const Request &request);

  Index order = 0;
  Range rows;                  // of this rank
  std::list<Streamed> streams; // behind those blocks that are shells
  OwnedMat A, B;               // no B in the Tamm-Dancoff approximation
  OwnedMat C, D;               // the lower blocks of H, where they are not -conj(B) and -conj(A)
  double norm = 0;             // Frobenius's of [A B], in which a frozen transition counts as an ordinary one
  bool inEV = false;           // otherwise in the unknown unit of the files
  Dipoles dipoles;
  std::optional<Cell> cell;
  std::string yamboKernel; // its path, if the matrix is one
  std::string description; // what was read, and what was done to it
  std::vector<std::string> warnings;
};

} // namespace chasebse::program

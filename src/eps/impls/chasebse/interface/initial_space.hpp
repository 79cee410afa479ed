// The vectors that a solve starts from: the application's initial space, or else the results of the last solve.
#pragma once

#include "backend/block.hpp"
#include "common/owned.hpp"

#include <slepceps.h>

namespace chasebse {

class Vectors;

class InitialSpace {
public:
  // In the set-up, before eps->V is resized. SLEPc would orthonormalise the application's vectors and limit them to
  // ncv, so they are taken from it.
  void collect(EPS eps, bool warmStart);
  Block take(const Vectors &vectors); // once

  PetscInt results = 0; // of the last solve, that are still in eps->V

private:
  std::vector<OwnedVec> given;
  OwnedBV last;
};

} // namespace chasebse

#pragma once

#include "algebra/algebra.hpp"

namespace chasebse {

// An eigenproblem of the ranks in a communicator, who all have entries of it.
struct ElpaProblem {
  enum class Kind { Symmetric, Hermitian, Skew };

  Kind kind;
  Index order, count;
  MPI_Comm comm;
  Cyclic rows, cols;
  bool onDevice; // ELPA may use PETSc's GPU

  static constexpr Index workPieces = 3; // that ELPA allocates by itself, at most
};

// The lowest eigenvalues; of a skew-symmetric C, those of -iC. The pieces are on the host and without gaps. C is
// destroyed. Q has its size; for a skew-symmetric C twice that, with the real parts before the imaginary ones.
Numbers elpaEigen(const ElpaProblem &problem, const Block &C, const Block &Q);

// An ELPA without single precision, such as Debian's, has those functions too, but they fail. Not collective.
bool elpaHasFloats();

} // namespace chasebse

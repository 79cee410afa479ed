#pragma once

#include "pencil/pencil.hpp"

namespace chasebse {

// The paper's non-Hermitian Rayleigh-Ritz step, whose dual basis needs only the 2 x 2 diagonal blocks of N. For
// orthonormal pairs Z, all of M = Z^T M Z, N = Z^T J Z and JM = Z^T J M Z are given, on the first rank.
Algebra::Eigenpairs dualBasisPairs(const Algebra &algebra, const Pencil &pencil, const Block &M, const Block &N,
                                   const Block &JM);

} // namespace chasebse

// The eigenpairs of a nearly diagonal matrix by matrix products (Ogita and Aishima, 2018 and 2019). Every projection
// after the first is of that kind, and products spread over many ranks far better than a reduction does.
//
// With S = X* C X, R = I - X* X and d_i = S_ii / (1 - R_ii), a *sweep* takes X to X (I + E) W, where
//
//     E_ij = (S_ij + d_j R_ij) / (d_j - d_i)
//
// between values that are well apart. Others form clusters, in which E = R / 2, and W holds the eigenvectors of each.
// A sweep squares the error.
#pragma once

#include "algebra/algebra.hpp"

namespace chasebse {

enum class Symmetry { Hermitian, Skew };

// As Algebra::hermitianEigen() or skewEigen(), but it leaves C alone, and finds nothing if so many sweeps will not do.
Algebra::Eigenpairs refinedPairs(const Algebra &algebra, Symmetry symmetry, const Block &C, Index count, int sweeps);

// By refinement where that is cheaper.
Algebra::Eigenpairs cheapestPairs(const Algebra &algebra, Symmetry symmetry, const Block &C, Index count);

} // namespace chasebse

// Small eigenproblems without symmetry, which every back end leaves to the host. They throw if LAPACK fails.
#pragma once

#include "backend/block.hpp"
#include "common/scalar.hpp"

namespace chasebse {

// Of a real matrix, stored by columns.
class Schur {
public:
  Schur(Index order, Numbers matrix);

  // For a conjugate pair, the one with positive imaginary part is first and has [Re y, Im y] as its columns.
  Numbers eigenvectors() const;
  Numbers invariantSubspace(const std::vector<bool> &eigenvalues); // orthonormal columns

  Numbers realParts, imaginaryParts;

private:
  Index order;
  Numbers T, Q;
};

// Returns the eigenvalues; eigenvectors of norm 1 overwrite the matrix.
std::vector<Complex> complexEigen(Index order, std::vector<Complex> &matrix);

} // namespace chasebse

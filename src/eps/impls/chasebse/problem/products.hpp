// The application's own products, on blocks of PetscScalars. All calls are collective.
#pragma once

#include "problem/vectors.hpp"

namespace chasebse {

Block multiply(const Vectors &vectors, Mat matrix, const Block &X);
Block multiplyByH(const Vectors &vectors, const Block &V);

// Of one product, in flops of a dense block product in FP32. A shell is taken to cost as much as a dense matrix.
double priceOfProduct(const Team &team, Mat matrix);

// Lends the diagonal of the matrix to a visitor, if the matrix is sure to have one.
void visitDiagonal(const Team &team, Mat matrix, const Vectors::Visitor &visit);

} // namespace chasebse

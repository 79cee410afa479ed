// The application's own products, on blocks of PetscScalars. All calls are collective.
#pragma once

#include "problem/vectors.hpp"

#include <functional>

namespace chasebse {

enum class Factor { Itself, Adjoint };

// For a matrix that offers LocalRows.
Block multiplyEntries(Backend &backend, Network &network, Mat matrix, const Block &X, Factor factor);

// Dense matrices, sparse rows and shells with entries or a block product take all columns at once.
Block multiply(const Vectors &vectors, Mat matrix, const Block &X, Factor factor = Factor::Itself);
Block multiplyByH(const Vectors &vectors, const Block &V, Factor factor = Factor::Itself);
bool hasAdjoint(Mat matrix);
// Says whether the matrix, or a block of it, is the application's own shell; `forBlocks` asks for one with a block
// product.
bool holdsShell(Mat matrix, bool forBlocks = false);
// Says whether H holds such a shell, and can be known through its products alone.
bool hidesEntries(const Vectors &vectors);

// Of one product, in flops of a dense block product in FP32. A shell is taken to cost as much as a dense matrix.
double priceOfProduct(const Team &team, Mat matrix);

// Lends the diagonal of the matrix to a visitor, if the matrix is sure to have one.
void visitDiagonal(const Team &team, Mat matrix, const std::function<void(Vec)> &visit);

} // namespace chasebse

// What a basis needs of a rank's memory budget. The copy of the matrix gets the rest.
#pragma once

#include "operator/space.hpp"

namespace chasebse {

// An eigenproblem holds so many matrices of its order, with the work space of the libraries.
constexpr double smallMatrices = 8;

// Returns what a step holds beside a basis of so many states.
double stepBytes(const Space &space, Index states);

// BLAS, MPI and ELPA have buffers of their own, so our blocks may take only a part of a rank's budget. These convert
// the one into the other.
double blockBytesWithin(double budget);
double budgetFor(double blockBytes);

// Narrows the batches of the space until a basis of so many states fits, beside results of so many bytes at the end.
// Returns the bytes of the budget that are then left, which are the same on all ranks. Throws if it does not fit.
double fitToBudget(Space &space, Index states, double resultBytes);

// The order of the largest Hermitian matrix of entries in FP32 whose eigenproblem fits into so many bytes.
Index entriesWithin(const Space &space, double bytes);

} // namespace chasebse

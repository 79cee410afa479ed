// The local numbers of PETSc's vectors and dense matrices as blocks, where the back end can reach them.
#pragma once

#include "backend/backend.hpp"

#include <petscmat.h>

namespace chasebse {

enum class Access { Read, Write };

// Whether the vectors of this matrix live on a CUDA device.
bool onCudaDevice(Mat matrix);

// Whether the matrix is dense and its numbers are where the back end works.
bool denseFor(const Backend &backend, Mat matrix);

// Copies the local entries of a vector to or from a column of PetscScalars.
void transfer(Backend &backend, Vec vector, Access access, const Block &ours);

// The array goes back to PETSc when the last view of the block is gone.
Block borrow(const Backend &backend, Mat dense);

} // namespace chasebse

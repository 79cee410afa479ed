// The local numbers of PETSc's vectors and dense matrices as blocks, where the back end can reach them.
#pragma once

#include "backend/backend.hpp"

#include <slepcbv.h>

namespace chasebse {

enum class Access { Read, Write };

// Whether the vectors of this matrix live on a CUDA device.
bool onCudaDevice(Mat matrix);

// Whether the matrix is dense and its numbers are where the back end works.
bool denseFor(const Backend &backend, Mat matrix);

// Local entries that PETSc has lent. They go back when the last view of the block is gone.
struct Loan {
  Block block;
  bool near; // where the back end works; otherwise on the host

  Loan columns(Index first, Index count) const { return {block.columns(first, count), near}; }
  void read(Backend &backend, const Block &ours) const;
  void write(Backend &backend, const Block &ours) const;
};

Loan borrow(const Backend &backend, Vec vector, Access access);
Loan borrow(const Backend &backend, BV basis, Index count, Access access); // the leading columns; collective
Block borrow(const Backend &backend, Mat dense);                           // to be read

// Copies the local entries of a vector to or from a column of PetscScalars.
void transfer(Backend &backend, Vec vector, Access access, const Block &ours);

// Copies those of the vectors, one behind the other, into a block without gaps. A device is waited for at most once.
void concatenate(Backend &backend, const std::vector<Vec> &vectors, const Block &ours);

} // namespace chasebse

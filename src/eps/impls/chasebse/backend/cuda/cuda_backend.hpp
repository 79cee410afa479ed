#pragma once

#include "backend/backlog.hpp"
#include "backend/cuda/device.hpp"
#include "backend/cuda/pool.hpp"
#include "backend/network.hpp"

namespace chasebse {

// Everything passes through the backlog to one stream, so memory can be reused as soon as the host lets go of it.
class CudaBackend final : public Backend {
public:
  explicit CudaBackend(const Device &device);
  ~CudaBackend() override;

  // memory.cpp
  double freeBytes(const Team &team) const override;
  void reserve(Index bytes) override;
  void freeIdle() override;
  void upload(const Block &host, const Block &Y) override;
  void download(const Block &X, const Block &host) override;
  void synchronise() override;

  // kernels.cu
  void copy(const Block &X, const Block &Y) override;
  void fill(const Block &Y, double value) override;
  void combine(const Block &Y, std::initializer_list<Term> terms) override;
  void precondition(const DiagonalScaling &K, Power power, const Block &X, const Block &Y) override;
  void takeRows(const Block &rows, const Block &X, const Block &Y) override;
  void putRows(const Block &rows, const Block &X, const Block &Y) override;
  void mirror(Field field, double sign, const Block &X, const Block &Y) override;
  void random(const Block &Y, std::uint64_t stream, Index firstRow) override;
  void expand(Expansion expansion, const Block &A, const Block &B, const Block &M) override;
  Numbers dots(const Block &X, const Block &Y) override;
  void dotsInto(const Block &X, const Block &Y, const Block &sums) override;
  void swapColumns(const Block &pairs, const Block &X) override;
  void advanceCg(CgState::Sum which, const Block &sums, const Block &cgStates) override;
  Block roundToBF16(const Block &X); // of floats without gaps; the block is mere storage
  // Of floats without gaps. Each row or column counts in a step of its own, and is rounded at random to half precision.
  struct Halves {
    Block numbers, steps, variances; // The first is mere storage, and the last has the rows of a panel.
  };
  Halves roundRowsToHalves(const Block &M, std::uint64_t stream);
  Halves roundColumnsToHalves(const Block &X, std::uint64_t stream);
  void addInSteps(const Block &rowSteps, const Block &product, const Block &columnSteps, const Block &Y);

  // dense.cpp
  void multiply(Field field, bool adjoint, double alpha, const Block &A, const Block &B, double beta,
                const Block &C) override;
  Precision offered(Precision wish) const override;
  std::unique_ptr<Panel> panel(const Block &M, Precision precision, std::uint64_t stream) override;
  bool cholesky(Field field, const Block &L) override { return L.cols == 0 || !choleskyPivots(field, L).empty(); }
  Numbers choleskyPivots(Field field, const Block &L) override;
  void solveTriangular(Field field, Solve kind, const Block &L, const Block &X) override;
  Numbers hermitianEigen(Field field, const Block &C) override;
  Numbers skewEigen(const Block &C) override;
  Numbers singularTriplets(const Block &C, const Block &V) override;
  std::optional<Indices> factoriseLu(Field field, const Block &F) override;
  void solveLu(Field field, const Block &F, const Indices &pivots, const Block &X) override;

  const Device device;
  Backlog backlog;

private:
  void *acquire(Index bytes) override;
  void release(void *memory) noexcept override;
  bool addSlab(Index bytes);
  void transfer(const Block &X, const Block &Y, cudaMemcpyKind kind);

  // iC as a Hermitian matrix, and the way back for its upper eigenvectors.
  Block hermitianForm(const Block &C);
  void realForm(const Block &vectors, const Block &C);
  Block reversed(const Block &X, double factor); // the columns from last to first, times the factor
  template <class Call> Numbers withWorkspace(size_t deviceBytes, size_t hostBytes, const Block &result, Call &&call);

  Pool pool; // cudaMalloc() and cudaFree() stall the device
  // So does a copy from pageable memory. Small uploads wait in this pinned memory until the next synchronisation.
  std::byte *staging = nullptr;
  Index staged = 0;
};

// Null on all ranks if NCCL does not start on one of them. Starting takes seconds, so its communicators are kept for
// later solves on the same ranks, until PetscFinalize() or the second function.
std::unique_ptr<Network> ncclNetwork(const Team &team, CudaBackend &backend);
void destroyNcclCommunicators();

} // namespace chasebse

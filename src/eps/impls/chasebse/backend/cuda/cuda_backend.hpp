#pragma once

#include "backend/cuda/device.hpp"
#include "backend/network.hpp"

#include <map>

namespace chasebse {

// Everything is queued on one stream, so memory can be reused as soon as the host lets go of it.
class CudaBackend final : public Backend {
public:
  explicit CudaBackend(const Device &device);
  ~CudaBackend() override;

  // memory.cpp
  void freeIdle() noexcept override;
  void upload(const Block &host, const Block &Y) override;
  void download(const Block &X, const Block &host) override;
  void synchronise() override { checkCuda(cudaStreamSynchronize(device.stream)); }

  // kernels.cu
  void copy(const Block &X, const Block &Y) override;
  void fill(const Block &Y, double value) override;
  void combine(const Block &Y, std::initializer_list<Term> terms) override;
  void precondition(const Preconditioner &K, Power power, const Block &X, const Block &Y) override;
  void takeRows(const Block &rows, const Block &X, const Block &Y) override;
  void putRows(const Block &rows, const Block &X, const Block &Y) override;
  void mirror(Field field, double sign, const Block &X, const Block &Y) override;
  void random(const Block &Y, std::uint64_t stream, Index firstRow) override;
  void expand(Expansion expansion, const Block &A, const Block &B, const Block &M) override;
  Numbers dots(const Block &X, const Block &Y) override;
  Block roundToBF16(const Block &X); // of floats without gaps; the block is mere storage

  // dense.cpp
  void multiply(Field field, bool adjoint, double alpha, const Block &A, const Block &B, double beta,
                const Block &C) override;
  Precision offered(Precision wish) const override;
  std::unique_ptr<Panel> panel(const Block &M, Precision precision) override;
  bool cholesky(Field field, const Block &L) override;
  void solveTriangular(Field field, Solve kind, const Block &L, const Block &X) override;
  Numbers hermitianEigen(Field field, const Block &C) override;
  Numbers skewEigen(const Block &C) override;
  Numbers singularTriplets(const Block &C, const Block &V) override;

  const Device device;

private:
  void *acquire(Index bytes) override;
  void release(void *memory) noexcept override;
  void transfer(const Block &X, const Block &Y, cudaMemcpyKind kind);

  // iC as a Hermitian matrix, and the way back for its upper eigenvectors.
  Block hermitianForm(const Block &C);
  void realForm(const Block &vectors, const Block &C);
  Block reversed(const Block &X, double factor); // the columns from last to first, times the factor
  template <class Call> bool withWorkspace(size_t deviceBytes, size_t hostBytes, Call &&call);

  // cudaMalloc() and cudaFree() stall the device, so blocks that are given back wait here.
  std::multimap<Index, void *> idle;
  std::map<void *, Index> capacities;
  Index idleBytes = 0;
};

// Null on all ranks if NCCL does not start on one of them.
std::unique_ptr<Network> ncclNetwork(const Team &team, CudaBackend &backend);

} // namespace chasebse

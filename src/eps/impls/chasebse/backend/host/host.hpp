// The back end for the processor: plain loops, BLAS, LAPACK, and oneDNN where it was found.
#pragma once

#include "backend/host/free_memory.hpp"
#include "backend/host/mappings.hpp"
#include "backend/host/simd.hpp"
#include "backend/host/threads.hpp"
#include "backend/network.hpp"

namespace chasebse {

class HostBackend : private ThreadShare, public Backend {
public:
  explicit HostBackend(int sharers = 1, Simd set = supportedSimd().back());

  const Simd set;

  void freeIdle() override { mappings.keepIdle(0); }
  void upload(const Block &host, const Block &Y) override { copy(host, Y); }
  void download(const Block &X, const Block &host) override { copy(X, host); }
  double freeBytes(const Team &team) const override { return freeMemory() / team.ranksOnNode(); }

  // kernels.cpp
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

  // panels.cpp
  Precision offered(Precision wish) const override;
  std::unique_ptr<Panel> panel(const Block &M, Precision precision, std::uint64_t stream) override;
  void multiplyAddFormed(const Block &M, const Block &X, const Block &Y) override;

  // dense.cpp
  void multiply(Field field, bool adjoint, double alpha, const Block &A, const Block &B, double beta,
                const Block &C) override;
  bool cholesky(Field field, const Block &L) override;
  void solveTriangular(Field field, Solve kind, const Block &L, const Block &X) override;
  Numbers hermitianEigen(Field field, const Block &C) override;
  Numbers skewEigen(const Block &C) override;
  Numbers singularTriplets(const Block &C, const Block &V) override;
  std::optional<Indices> factoriseLu(Field field, const Block &F) override;
  void solveLu(Field field, const Block &F, const Indices &pivots, const Block &X) override;

private:
  void *acquire(Index bytes) override;
  void release(void *memory) noexcept override;

  Mappings mappings;
};

Machine hostMachine(const Team &team);

// This is Backend::multiply() for real blocks. It returns false, and does nothing, where BLAS is as good.
bool multiplyByDnnl(bool transpose, double alpha, const Block &A, const Block &B, double beta, const Block &C);

// Every back end leaves this to the host. The eigenvalues overwrite the diagonal, and the vectors are stored by
// columns. False if LAPACK fails.
bool tridiagonalEigen(Numbers &diagonal, Numbers offDiagonal, Numbers &vectors);

} // namespace chasebse

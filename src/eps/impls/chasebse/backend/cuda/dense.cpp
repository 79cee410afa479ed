// The CUDA back end's calls to cuBLAS and cuSOLVER.
#include "backend/cuda/cuda_backend.hpp"
#include "backend/formulas.hpp"
#include "backend/halving.hpp"

#include <cstring>
#include <numeric>

namespace chasebse {
namespace {

int toInt(Index count) { return narrow<int>(count, "cuBLAS"); }
int leading(Field field, const Block &X) { return toInt(std::max<Index>(X.ld / realsIn(field), 1)); }

cudaDataType dataType(Field field, Type type)
{
  if (type == Type::Float) return field == Field::Complex ? CUDA_C_32F : CUDA_R_32F;
  return field == Field::Complex ? CUDA_C_64F : CUDA_R_64F;
}

// The handle is PETSc's, so it goes back in the modes in which it came. Another math mode would make TF32 of FP32.
template <class Call> void callBlas(const Device &device, const Call &call)
{
  cublasPointerMode_t mode = CUBLAS_POINTER_MODE_HOST;
  cublasMath_t math = CUBLAS_DEFAULT_MATH;
  checkCuda(cublasGetPointerMode(device.blas, &mode));
  checkCuda(cublasGetMathMode(device.blas, &math));
  checkCuda(cublasSetPointerMode(device.blas, CUBLAS_POINTER_MODE_HOST));
  checkCuda(cublasSetMathMode(device.blas, CUBLAS_DEFAULT_MATH));
  check(PetscLogGpuTimeBegin());
  const cublasStatus_t status = call(device.blas);
  check(PetscLogGpuTimeEnd());
  checkCuda(cublasSetPointerMode(device.blas, mode));
  checkCuda(cublasSetMathMode(device.blas, math));
  checkCuda(status);
}

// Runs call(handle) in its turn.
template <class Call>
void queueBlas(CudaBackend &backend, std::initializer_list<Block> operands, double flops, Call call)
{
  for (const Block &X : operands) assertOnDevice(X);
  backend.backlog.add([device = backend.device, call] { callBlas(device, call); });
  logGpuFlops(flops);
}

// Y = M X + beta Y with sums in FP32, for operands of this type without gaps. X has `depth` rows.
void multiplyOnTensorCores(CudaBackend &backend, cudaDataType type, const Block &M, const Block &X, Index depth,
                           float beta, const Block &Y)
{
  if (Y.empty()) return;
  const int m = toInt(Y.rows), n = toInt(Y.cols), k = toInt(depth);
  queueBlas(backend, {M, X, Y}, productFlops(Field::Real, m, n, k),
            [=, a = M.data, b = X.data, c = Y.data](cublasHandle_t handle) {
              const float one = 1;
              return cublasGemmEx(handle, CUBLAS_OP_N, CUBLAS_OP_N, m, n, k, &one, a, type, m, b, type, k, &beta, c,
                                  CUDA_R_32F, m, type == CUDA_R_32F ? CUBLAS_COMPUTE_32F_FAST_TF32 : CUBLAS_COMPUTE_32F,
                                  CUBLAS_GEMM_DEFAULT);
            });
}

class CudaPanel final : public Panel {
public:
  CudaPanel(CudaBackend &backend, const Block &M, Precision precision) :
      backend(backend), precision(precision),
      M(precision == Precision::BF16 ? backend.roundToBF16(M) : backend.duplicate(M, M.type))
  {}

  void multiplyAdd(const Block &X, const Block &Y) override
  {
    if (precision == Precision::BF16)
      multiplyOnTensorCores(backend, CUDA_R_16BF, M, backend.roundToBF16(X), X.rows, 1, Y);
    else if (precision == Precision::TF32) multiplyOnTensorCores(backend, CUDA_R_32F, M, X, X.rows, 1, Y);
    else backend.multiply(Field::Real, false, 1, M, X, 1, Y);
  }

private:
  CudaBackend &backend;
  Precision precision;
  Block M;
};

class HalfPanel final : public Panel {
public:
  HalfPanel(CudaBackend &backend, const Block &M, std::uint64_t stream) :
      backend(backend), stream(stream), rows(backend.roundRowsToHalves(M, stream))
  {
    variances.rows = backend.toHost(std::exchange(rows.variances, {}));
    // Each entry errs by a share of itself, so the columns divide the errors as they do the squares.
    const Numbers squares = backend.dots(M, M);
    const auto sum = [](const Numbers &all) { return std::accumulate(all.begin(), all.end(), 0.0); };
    if (sum(squares) > 0)
      variances.column = sum(variances.rows) * *std::max_element(squares.begin(), squares.end()) / sum(squares);
  }

  void multiplyAdd(const Block &X, const Block &Y) override
  {
    const CudaBackend::Halves columns = backend.roundColumnsToHalves(X, stream);
    const Block product = backend.block(Y.rows, Y.cols, Type::Float);
    multiplyOnTensorCores(backend, CUDA_R_16F, rows.numbers, columns.numbers, X.rows, 0, product);
    backend.addInSteps(rows.steps, product, columns.steps, Y);
  }

private:
  CudaBackend &backend;
  std::uint64_t stream;
  CudaBackend::Halves rows;
};

} // namespace

void CudaBackend::multiply(Field field, bool adjoint, double alpha, const Block &A, const Block &B, double beta,
                           const Block &C)
{
  if (C.empty()) return;
  const int m = toInt(C.rows / realsIn(field)), n = toInt(C.cols), k = toInt(B.rows / realsIn(field));
  if (k == 0) return beta == 0 ? fill(C, 0) : combine(C, {{beta, C}});
  const cudaDataType type = dataType(field, C.type);
  const cublasOperation_t op = !adjoint ? CUBLAS_OP_N : field == Field::Complex ? CUBLAS_OP_C : CUBLAS_OP_T;
  const int lda = leading(field, A), ldb = leading(field, B), ldc = leading(field, C);
  dispatch(C.type, [&](auto real) {
    using Real = decltype(real);
    queueBlas(*this, {A, B, C}, productFlops(field, m, n, k),
              [=, a = A.data, b = B.data, c = C.data](cublasHandle_t handle) {
                alignas(16) const Real first[2] = {Real(alpha), 0}, second[2] = {Real(beta), 0};
                return cublasGemmEx(handle, op, CUBLAS_OP_N, m, n, k, first, a, type, lda, b, type, ldb, second, c,
                                    type, ldc, typeOf<Real> == Type::Float ? CUBLAS_COMPUTE_32F : CUBLAS_COMPUTE_64F,
                                    CUBLAS_GEMM_DEFAULT);
              });
  });
}

Precision CudaBackend::offered(Precision wish) const
{
  constexpr int volta = 7, ampere = 8; // the first generations with tensor cores, and with TF32 and BF16
  int ordinal = 0, generation = 0;
  checkCuda(cudaGetDevice(&ordinal));
  checkCuda(cudaDeviceGetAttribute(&generation, cudaDevAttrComputeCapabilityMajor, ordinal));
  return wish == Precision::FP64 || generation >= (wish == Precision::Scaled16 ? volta : ampere) ? wish
                                                                                                 : Precision::FP32;
}

std::unique_ptr<Panel> CudaBackend::panel(const Block &M, Precision precision, std::uint64_t stream)
{
  if (precision == Precision::Scaled16) return std::make_unique<HalfPanel>(*this, M, stream);
  return std::make_unique<CudaPanel>(*this, M, precision);
}

void CudaBackend::solveTriangular(Field field, Solve kind, const Block &L, const Block &X)
{
  if (X.empty()) return;
  const cublasSideMode_t side = kind == Solve::RightAdjoint ? CUBLAS_SIDE_RIGHT : CUBLAS_SIDE_LEFT;
  const int m = toInt(X.rows / realsIn(field)), n = toInt(X.cols), ldl = leading(field, L), ldx = leading(field, X);
  queueBlas(*this, {L, X}, productFlops(field, m, n, L.cols) / 2, [=, l = L.data, x = X.data](cublasHandle_t handle) {
    const cuDoubleComplex one{1, 0};
    if (field == Field::Real)
      return cublasDtrsm(handle, side, CUBLAS_FILL_MODE_LOWER, kind == Solve::Left ? CUBLAS_OP_N : CUBLAS_OP_T,
                         CUBLAS_DIAG_NON_UNIT, m, n, &one.x, static_cast<double *>(l), ldl, static_cast<double *>(x),
                         ldx);
    return cublasZtrsm(handle, side, CUBLAS_FILL_MODE_LOWER, kind == Solve::Left ? CUBLAS_OP_N : CUBLAS_OP_C,
                       CUBLAS_DIAG_NON_UNIT, m, n, &one, static_cast<cuDoubleComplex *>(l), ldl,
                       static_cast<cuDoubleComplex *>(x), ldx);
  });
}

// Runs call(device workspace, host workspace, info), and returns the row that it leaves in `result` if info is zero.
template <class Call>
Numbers CudaBackend::withWorkspace(size_t deviceBytes, size_t hostBytes, const Block &result, Call &&call)
{
  const auto work = allocate(std::max<Index>(Index(deviceBytes), 1));
  const Block report = zeros(1, result.cols + 1), status = report.columns(result.cols, 1); // one transfer brings both
  std::vector<std::byte> hostWork(hostBytes);
  backlog.clear();
  check(PetscLogGpuTimeBegin());
  const cusolverStatus_t outcome = call(work.get(), hostWork.data(), status.column<int>());
  check(PetscLogGpuTimeEnd());
  checkCuda(outcome);
  copy(result, report.columns(0, result.cols));
  Numbers numbers = toHost(report);
  int info = 0;
  std::memcpy(&info, &numbers.back(), sizeof info);
  if (info < 0) throw Error(PETSC_ERR_GPU, format("cuSOLVER rejected its argument %d", -info));
  numbers.resize(info == 0 ? result.cols : 0);
  return numbers;
}

Numbers CudaBackend::choleskyPivots(Field field, const Block &L)
{
  assertOnDevice(L);
  const cudaDataType type = dataType(field, Type::Double);
  const Index n = L.cols, ld = leading(field, L);
  size_t deviceBytes = 0, hostBytes = 0;
  checkCuda(cusolverDnXpotrf_bufferSize(device.solver, nullptr, CUBLAS_FILL_MODE_LOWER, n, type, L.data, ld, type,
                                        &deviceBytes, &hostBytes));
  Numbers pivots = withWorkspace(deviceBytes, hostBytes, L.diagonal(field), [&](void *work, void *hostWork, int *info) {
    return cusolverDnXpotrf(device.solver, nullptr, CUBLAS_FILL_MODE_LOWER, n, type, L.data, ld, type, work,
                            deviceBytes, hostWork, hostBytes, info);
  });
  logGpuFlops(productFlops(field, n, n, n) / 6);
  // We do not rely on info alone: a negative pivot may also come back as a NaN.
  if (!pivots.empty() && !(pivots.back() > 0)) pivots.clear();
  return pivots;
}

// cuSOLVER's pivots are integers of 64 bits. They travel in blocks of doubles, which transfers do not convert.
std::optional<Indices> CudaBackend::factoriseLu(Field field, const Block &F)
{
  const Index n = F.cols, ld = leading(field, F);
  Indices pivots(n);
  if (n == 0) return pivots;
  assertOnDevice(F);
  const cudaDataType type = dataType(field, F.type);
  const Block swaps = block(n, 1);
  size_t deviceBytes = 0, hostBytes = 0;
  checkCuda(
      cusolverDnXgetrf_bufferSize(device.solver, nullptr, n, n, type, F.data, ld, type, &deviceBytes, &hostBytes));
  const Numbers success =
      withWorkspace(deviceBytes, hostBytes, zeros(1, 1), [&](void *work, void *hostWork, int *info) {
        return cusolverDnXgetrf(device.solver, nullptr, n, n, type, F.data, ld, swaps.column<std::int64_t>(), type,
                                work, deviceBytes, hostWork, hostBytes, info);
      });
  logGpuFlops(productFlops(field, n, n, n) / 3);
  if (success.empty()) return std::nullopt;
  download(swaps, Block::view(pivots.data(), n, 1, n));
  return pivots;
}

void CudaBackend::solveLu(Field field, const Block &F, const Indices &pivots, const Block &X)
{
  if (X.empty()) return;
  assertOnDevice(F);
  assertOnDevice(X);
  const cudaDataType type = dataType(field, F.type);
  const Index n = F.cols, count = X.cols, ldf = leading(field, F), ldx = leading(field, X);
  const Block swaps = block(n, 1), status = block(1, 1); // the status tells of bad arguments only, as the result does
  upload(Block::view(pivots.data(), n, 1, n), swaps);
  backlog.add([=, solver = device.solver, f = F.data, x = X.data, p = swaps.column<std::int64_t>(),
               info = status.column<int>()] {
    check(PetscLogGpuTimeBegin());
    const cusolverStatus_t outcome =
        cusolverDnXgetrs(solver, nullptr, CUBLAS_OP_N, n, count, type, f, ldf, p, type, x, ldx, info);
    check(PetscLogGpuTimeEnd());
    checkCuda(outcome);
  });
  logGpuFlops(productFlops(field, n, count, n));
}

Numbers CudaBackend::hermitianEigen(Field field, const Block &C)
{
  if (C.type == Type::Float) {
    const Block wide = duplicate(C, Type::Double);
    Numbers values = hermitianEigen(field, wide);
    copy(wide, C);
    return values;
  }
  const cudaDataType type = dataType(field, Type::Double);
  const Index n = C.cols, ld = leading(field, C);
  const Block values = block(1, n);
  assertOnDevice(C);
  size_t deviceBytes = 0, hostBytes = 0;
  checkCuda(cusolverDnXsyevd_bufferSize(device.solver, nullptr, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, n,
                                        type, C.data, ld, CUDA_R_64F, values.data, type, &deviceBytes, &hostBytes));
  return withWorkspace(deviceBytes, hostBytes, values, [&](void *work, void *hostWork, int *info) {
    return cusolverDnXsyevd(device.solver, nullptr, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, n, type, C.data,
                            ld, CUDA_R_64F, values.data, type, work, deviceBytes, hostWork, hostBytes, info);
  });
}

// cuSOLVER has no reduction for skew-symmetric matrices, so the last resort is the Hermitian matrix iC.
Numbers CudaBackend::skewEigen(const Block &C)
{
  if (Numbers values = skewEigenByHalving(*this, C); !values.empty()) return values;
  const Block H = hermitianForm(C);
  const Numbers values = hermitianEigen(Field::Complex, H);
  realForm(H, C);
  return {values.rbegin(), values.rbegin() + length(values) / 2};
}

// The eigenvectors of [0 C^T; C 0] are [v; u] / sqrt(2).
Numbers CudaBackend::singularTriplets(const Block &C, const Block &V)
{
  const Index n = C.cols;
  const Block W = zeros(2 * n, 2 * n);
  copy(C, W.columns(0, n).rowRange(n, n));
  const Numbers values = hermitianEigen(Field::Real, W);
  const Block upper = reversed(W.columns(n, n), M_SQRT2);
  copy(upper.rowRange(0, n), V);
  copy(upper.rowRange(n, n), C);
  return {values.rbegin(), values.rbegin() + length(values) / 2};
}

} // namespace chasebse

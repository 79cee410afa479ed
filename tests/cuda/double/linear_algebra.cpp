// cuBLAS and cuSOLVER. The numbers come from the host's BLAS and LAPACK.
#include "backend/host/host.hpp"
#include "cuda/double/double.hpp"
#include "cuda/double/handles.hpp"

#include <cstring>

using namespace cuda_double;
using chasebse::Block;
using chasebse::Field;
using chasebse::Index;

namespace {

cublasPointerMode_t pointerMode = CUBLAS_POINTER_MODE_DEVICE; // the one that a careless caller trips over
cublasMath_t mathMode = CUBLAS_TF32_TENSOR_OP_MATH;           // likewise

Field fieldOf(cudaDataType type) { return type == CUDA_C_32F || type == CUDA_C_64F ? Field::Complex : Field::Real; }
bool isDouble(cudaDataType type) { return type == CUDA_R_64F || type == CUDA_C_64F; }
bool isShort(cudaDataType type) { return type == CUDA_R_16BF || type == CUDA_R_16F; }

Block matrix(const char *call, const void *data, cudaDataType type, Index rows, Index cols, Index ld)
{
  const Index reals = realsIn(fieldOf(type)), each = isShort(type) ? 2 : reals * (isDouble(type) ? 8 : 4);
  require(rows >= 0 && cols >= 0, call, "a size is negative");
  require(ld >= std::max<Index>(rows, 1), call, "a leading dimension is too small");
  requireDevice(call, data, rows && cols ? each * (ld * (cols - 1) + rows) : 0, each);
  return {const_cast<void *>(data),
          reals * rows,
          cols,
          reals * ld,
          isDouble(type) ? chasebse::Type::Double : chasebse::Type::Float,
          nullptr};
}

double scalar(const char *call, const void *value, cudaDataType type)
{
  require(pointerMode == CUBLAS_POINTER_MODE_HOST && !onDevice(value), call,
          "a scalar is not where the pointer mode says");
  require(isDouble(type) || mathMode == CUBLAS_DEFAULT_MATH, call, "the math mode lowers the precision");
  const auto part = [&](int i) {
    return isDouble(type) ? static_cast<const double *>(value)[i] : static_cast<const float *>(value)[i];
  };
  require(fieldOf(type) == Field::Real || part(1) == 0, call, "the double knows real scalars only");
  return part(0);
}

// IEEE's binary16.
float fromHalf(unsigned bits)
{
  const unsigned exponent = (bits >> 10U) & 31U, fraction = bits & 1023U;
  const float size = exponent == 31 ? NAN
                     : exponent     ? std::ldexp(1 + float(fraction) / 1024, int(exponent) - 15)
                                    : std::ldexp(float(fraction), -24);
  return bits & 0x8000U ? -size : size;
}

// The operand as tensor cores see it.
Block narrowed(chasebse::Backend &host, const Block &X, cudaDataType type)
{
  Block Y = host.block(X.rows, X.cols, chasebse::Type::Float);
  for (Index j = 0; j < X.cols; j++)
    for (Index i = 0; i < X.rows; i++) {
      if (type == CUDA_R_16F) {
        Y.column<float>(j)[i] = fromHalf(X.column<std::uint16_t>(j)[i]);
        continue;
      }
      std::uint32_t bits = 0;
      if (type == CUDA_R_16BF) bits = std::uint32_t(X.column<std::uint16_t>(j)[i]) << 16U;
      else std::memcpy(&bits, X.column<float>(j) + i, sizeof bits);
      bits = (bits + 0x1000U) & ~0x1fffU;
      std::memcpy(Y.column<float>(j) + i, &bits, sizeof bits);
    }
  return Y;
}

cublasStatus_t trsm(cublasHandle_t handle, cudaDataType type, cublasSideMode_t side, cublasFillMode_t uplo,
                    cublasOperation_t trans, cublasDiagType_t diag, int m, int n, const void *alpha, const void *A,
                    int lda, void *B, int ldb)
{
  using Solve = chasebse::Backend::Solve;
  const char *call = "cublasXtrsm";
  const bool left = side == CUBLAS_SIDE_LEFT, plain = trans == CUBLAS_OP_N;
  require(handle == blasHandle(), call, "the handle is not PETSc's");
  require(uplo == CUBLAS_FILL_MODE_LOWER && diag == CUBLAS_DIAG_NON_UNIT && scalar(call, alpha, type) == 1 &&
              (left || !plain) && (trans != CUBLAS_OP_T || type == CUDA_R_64F),
          call, "unknown to the double");
  const Block L = matrix(call, A, type, left ? m : n, left ? m : n, lda), X = matrix(call, B, type, m, n, ldb);
  const Running running(stream());
  chasebse::HostBackend().solveTriangular(fieldOf(type),
                                          !left   ? Solve::RightAdjoint
                                          : plain ? Solve::Left
                                                  : Solve::LeftAdjoint,
                                          L, X);
  return CUBLAS_STATUS_SUCCESS;
}

size_t deviceWorkspace(Index n) { return 64 * n + 8; }
size_t hostWorkspace(Index n) { return 8 * n; }

// The checks that cuSOLVER's factorisations share. The workspaces are left as rubbish.
Block factorised(const char *call, cusolverDnHandle_t handle, Index n, cudaDataType type, void *A, Index lda,
                 cudaDataType computeType, void *work, size_t workBytes, void *hostWork, size_t hostBytes, int *info)
{
  require(handle == solverHandle(), call, "the handle is not PETSc's");
  require(computeType == type, call, "the types do not go together");
  require(workBytes >= deviceWorkspace(n) && hostBytes >= hostWorkspace(n), call, "a workspace is too short");
  require(!onDevice(hostWork), call, "the host workspace is on the device");
  requireDevice(call, work, workBytes, 16);
  requireDevice(call, info, sizeof *info, sizeof *info);
  std::memset(work, 0xff, workBytes);
  std::memset(hostWork, 0xff, hostBytes);
  return matrix(call, A, type, n, n, lda);
}

} // namespace

cublasStatus_t cublasGetMathMode(cublasHandle_t, cublasMath_t *mode)
{
  *mode = mathMode;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetMathMode(cublasHandle_t, cublasMath_t mode)
{
  mathMode = mode;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGetPointerMode(cublasHandle_t, cublasPointerMode_t *mode)
{
  *mode = pointerMode;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetPointerMode(cublasHandle_t, cublasPointerMode_t mode)
{
  pointerMode = mode;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGemmEx(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int m, int n,
                            int k, const void *alpha, const void *A, cudaDataType Atype, int lda, const void *B,
                            cudaDataType Btype, int ldb, const void *beta, void *C, cudaDataType Ctype, int ldc,
                            cublasComputeType_t computeType, cublasGemmAlgo_t)
{
  const char *call = "cublasGemmEx";
  const bool tf32 = computeType == CUBLAS_COMPUTE_32F_FAST_TF32, narrow = isShort(Atype),
             adjoint = transa != CUBLAS_OP_N;
  const bool computeFits =
      isDouble(Ctype) ? computeType == CUBLAS_COMPUTE_64F : computeType == CUBLAS_COMPUTE_32F || (tf32 && !narrow);
  require(handle == blasHandle(), call, "the handle is not PETSc's");
  require(Atype == Btype && Ctype == (narrow ? CUDA_R_32F : Atype) && computeFits, call,
          "the types do not go together");
  require(Atype != CUDA_R_16BF || settings.generation >= 8, call, "this device has no BF16");
  require(transb == CUBLAS_OP_N && (transa != CUBLAS_OP_T || fieldOf(Atype) == Field::Real), call,
          "unknown to the double");
  const auto aligned = [&](const void *data, int ld, int each) {
    return reinterpret_cast<std::uintptr_t>(data) % 16 == 0 && ld * each % 16 == 0;
  };
  require(!(tf32 || narrow) ||
              (aligned(A, lda, narrow ? 2 : 4) && aligned(B, ldb, narrow ? 2 : 4) && aligned(C, ldc, 4)),
          call, "a column does not start at a multiple of 16 bytes, as tensor cores need for their speed");
  counts.overlaps += secondStreamIsBusy();
  require(C != A && C != B, call, "the result overlaps an operand");
  const Block a = matrix(call, A, Atype, adjoint ? k : m, adjoint ? m : k, lda), b = matrix(call, B, Btype, k, n, ldb),
              c = matrix(call, C, Ctype, m, n, ldc);

  chasebse::HostBackend host;
  const Running running(stream());
  host.multiply(fieldOf(Ctype), adjoint, scalar(call, alpha, Ctype), tf32 || narrow ? narrowed(host, a, Atype) : a,
                tf32 || narrow ? narrowed(host, b, Btype) : b, scalar(call, beta, Ctype), c);
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDtrsm(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo, cublasOperation_t trans,
                           cublasDiagType_t diag, int m, int n, const double *alpha, const double *A, int lda,
                           double *B, int ldb)
{
  return trsm(handle, CUDA_R_64F, side, uplo, trans, diag, m, n, alpha, A, lda, B, ldb);
}

cublasStatus_t cublasZtrsm(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo, cublasOperation_t trans,
                           cublasDiagType_t diag, int m, int n, const cuDoubleComplex *alpha, const cuDoubleComplex *A,
                           int lda, cuDoubleComplex *B, int ldb)
{
  return trsm(handle, CUDA_C_64F, side, uplo, trans, diag, m, n, alpha, A, lda, B, ldb);
}

cusolverStatus_t cusolverDnXpotrf_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cublasFillMode_t, int64_t n,
                                             cudaDataType, const void *, int64_t, cudaDataType,
                                             size_t *workspaceInBytesOnDevice, size_t *workspaceInBytesOnHost)
{
  *workspaceInBytesOnDevice = deviceWorkspace(n);
  *workspaceInBytesOnHost = hostWorkspace(n);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXpotrf(cusolverDnHandle_t handle, cusolverDnParams_t, cublasFillMode_t uplo, int64_t n,
                                  cudaDataType dataTypeA, void *A, int64_t lda, cudaDataType computeType,
                                  void *bufferOnDevice, size_t workspaceInBytesOnDevice, void *bufferOnHost,
                                  size_t workspaceInBytesOnHost, int *info)
{
  const char *call = "cusolverDnXpotrf";
  const Running running(stream());
  require(uplo == CUBLAS_FILL_MODE_LOWER && isDouble(dataTypeA), call, "unknown to the double");
  const Block L = factorised(call, handle, n, dataTypeA, A, lda, computeType, bufferOnDevice, workspaceInBytesOnDevice,
                             bufferOnHost, workspaceInBytesOnHost, info);
  *info = chasebse::HostBackend().cholesky(fieldOf(dataTypeA), L) ? 0 : 1;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevd_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t,
                                             cublasFillMode_t, int64_t n, cudaDataType, const void *, int64_t,
                                             cudaDataType, const void *, cudaDataType, size_t *workspaceInBytesOnDevice,
                                             size_t *workspaceInBytesOnHost)
{
  *workspaceInBytesOnDevice = deviceWorkspace(2 * n);
  *workspaceInBytesOnHost = hostWorkspace(2 * n);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevd(cusolverDnHandle_t handle, cusolverDnParams_t, cusolverEigMode_t jobz,
                                  cublasFillMode_t uplo, int64_t n, cudaDataType dataTypeA, void *A, int64_t lda,
                                  cudaDataType dataTypeW, void *W, cudaDataType computeType, void *bufferOnDevice,
                                  size_t workspaceInBytesOnDevice, void *bufferOnHost, size_t workspaceInBytesOnHost,
                                  int *info)
{
  const char *call = "cusolverDnXsyevd";
  const Running running(stream());
  require(dataTypeW == CUDA_R_64F, call, "the types do not go together");
  require(jobz == CUSOLVER_EIG_MODE_VECTOR && uplo == CUBLAS_FILL_MODE_LOWER && isDouble(dataTypeA), call,
          "unknown to the double");
  require(workspaceInBytesOnDevice >= deviceWorkspace(2 * n) && workspaceInBytesOnHost >= hostWorkspace(2 * n), call,
          "a workspace is too short");
  const Block C = factorised(call, handle, n, dataTypeA, A, lda, computeType, bufferOnDevice, workspaceInBytesOnDevice,
                             bufferOnHost, workspaceInBytesOnHost, info);
  const chasebse::Numbers values = chasebse::HostBackend().hermitianEigen(fieldOf(dataTypeA), C);
  std::copy(values.begin(), values.end(), matrix(call, W, dataTypeW, n, 1, n).column<double>());
  *info = values.empty() ? 1 : 0;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgetrf_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, int64_t, int64_t n, cudaDataType,
                                             const void *, int64_t, cudaDataType, size_t *workspaceInBytesOnDevice,
                                             size_t *workspaceInBytesOnHost)
{
  *workspaceInBytesOnDevice = deviceWorkspace(n);
  *workspaceInBytesOnHost = hostWorkspace(n);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgetrf(cusolverDnHandle_t handle, cusolverDnParams_t, int64_t m, int64_t n,
                                  cudaDataType dataTypeA, void *A, int64_t lda, int64_t *ipiv, cudaDataType computeType,
                                  void *bufferOnDevice, size_t workspaceInBytesOnDevice, void *bufferOnHost,
                                  size_t workspaceInBytesOnHost, int *info)
{
  const char *call = "cusolverDnXgetrf";
  const Running running(stream());
  require(m == n, call, "unknown to the double");
  requireDevice(call, ipiv, n * sizeof *ipiv, sizeof *ipiv);
  const Block F = factorised(call, handle, n, dataTypeA, A, lda, computeType, bufferOnDevice, workspaceInBytesOnDevice,
                             bufferOnHost, workspaceInBytesOnHost, info);
  const auto pivots = chasebse::HostBackend().factoriseLu(fieldOf(dataTypeA), F);
  if (pivots) std::copy(pivots->begin(), pivots->end(), ipiv);
  *info = pivots ? 0 : 1;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgetrs(cusolverDnHandle_t handle, cusolverDnParams_t, cublasOperation_t trans, int64_t n,
                                  int64_t nrhs, cudaDataType dataTypeA, const void *A, int64_t lda, const int64_t *ipiv,
                                  cudaDataType dataTypeB, void *B, int64_t ldb, int *info)
{
  const char *call = "cusolverDnXgetrs";
  const Running running(stream());
  require(handle == solverHandle(), call, "the handle is not PETSc's");
  require(dataTypeA == dataTypeB, call, "the types do not go together");
  require(trans == CUBLAS_OP_N, call, "unknown to the double");
  requireDevice(call, ipiv, n * sizeof *ipiv, sizeof *ipiv);
  requireDevice(call, info, sizeof *info, sizeof *info);
  require(std::all_of(ipiv, ipiv + n, [&](int64_t row) { return row >= 1 && row <= n; }), call, "a pivot is not a row");
  chasebse::HostBackend().solveLu(fieldOf(dataTypeA), matrix(call, A, dataTypeA, n, n, lda), {ipiv, ipiv + n},
                                  matrix(call, B, dataTypeB, n, nrhs, ldb));
  *info = 0;
  return CUSOLVER_STATUS_SUCCESS;
}

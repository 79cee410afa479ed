// The handles, and the part of cuBLAS with which PETSc and SLEPc work on complex vectors and dense matrices.
#include "cuda/double/handles.hpp"

#include <curand.h>

#include <complex>

using namespace cuda_double;

namespace {

using Complex = std::complex<double>;

// Within a Running.
struct Vector {
  Vector(const char *call, const cuDoubleComplex *data, int count, int step) :
      data(reinterpret_cast<Complex *>(const_cast<cuDoubleComplex *>(data))), step(step)
  {
    require(count >= 0 && step > 0, call, "a size or an increment is invalid");
    requireDevice(call, data, count ? sizeof *data * (size_t(count - 1) * step + 1) : 0, sizeof *data);
  }
  Complex &operator[](long i) const { return data[i * step]; }

  Complex *data;
  int step;
};

// op(A), of this shape.
struct Matrix {
  Matrix(const char *call, const cuDoubleComplex *data, cublasOperation_t op, int rows, int cols, int ld) :
      data(reinterpret_cast<Complex *>(const_cast<cuDoubleComplex *>(data))), op(op), ld(ld)
  {
    if (op != CUBLAS_OP_N) std::swap(rows, cols);
    require(ld >= std::max(rows, 1), call, "a leading dimension is too small");
    requireDevice(call, data, rows && cols ? sizeof *data * (size_t(cols - 1) * ld + rows) : 0, sizeof *data);
  }
  Complex operator()(long i, long j) const
  {
    return op == CUBLAS_OP_N ? data[i + j * ld] : op == CUBLAS_OP_T ? data[j + i * ld] : std::conj(data[j + i * ld]);
  }

  Complex *data;
  cublasOperation_t op;
  int ld;
};

template <class Number> Number *scalar(const char *call, Number *value)
{
  cublasPointerMode_t mode = CUBLAS_POINTER_MODE_HOST;
  cublasGetPointerMode(blasHandle(), &mode);
  require(onDevice(value) == (mode == CUBLAS_POINTER_MODE_DEVICE), call, "a scalar is not where the pointer mode says");
  return value;
}

Complex valueOf(const char *call, const cuDoubleComplex *value) { return {scalar(call, value)->x, value->y}; }

template <class Function> cublasStatus_t forEach(int count, Function &&function)
{
  const Running running(stream());
  for (long i = 0; i < count; i++) function(i);
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t dot(const char *call, bool conjugate, int n, const Vector &x, const Vector &y, cuDoubleComplex *result)
{
  const Running running;
  Complex sum = 0;
  forEach(n, [&](long i) { sum += (conjugate ? std::conj(x[i]) : x[i]) * y[i]; });
  *scalar(call, result) = {sum.real(), sum.imag()};
  return CUBLAS_STATUS_SUCCESS;
}

} // namespace

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
  return cublasSetPointerMode(*handle = blasHandle(), CUBLAS_POINTER_MODE_HOST);
}

cublasStatus_t cublasDestroy(cublasHandle_t) { return CUBLAS_STATUS_SUCCESS; }

cublasStatus_t cublasSetStream(cublasHandle_t, cudaStream_t streamId)
{
  require(streamId == stream(), "cublasSetStream", "the stream is not PETSc's");
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGetStream(cublasHandle_t, cudaStream_t *streamId)
{
  *streamId = stream();
  return CUBLAS_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *handle)
{
  *handle = solverHandle();
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t) { return CUSOLVER_STATUS_SUCCESS; }

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t, cudaStream_t streamId)
{
  require(streamId == stream(), "cusolverDnSetStream", "the stream is not PETSc's");
  return CUSOLVER_STATUS_SUCCESS;
}

// SLEPc makes a generator for a two-sided solve. Nothing draws from it.
curandStatus_t curandCreateGenerator(curandGenerator_t *generator, curandRngType_t)
{
  *generator = nullptr;
  return CURAND_STATUS_SUCCESS;
}

curandStatus_t curandDestroyGenerator(curandGenerator_t) { return CURAND_STATUS_SUCCESS; }
curandStatus_t curandSetGeneratorOrdering(curandGenerator_t, curandOrdering_t) { return CURAND_STATUS_SUCCESS; }
curandStatus_t curandSetPseudoRandomGeneratorSeed(curandGenerator_t, unsigned long long)
{
  return CURAND_STATUS_SUCCESS;
}
curandStatus_t curandSetStream(curandGenerator_t, cudaStream_t) { return CURAND_STATUS_SUCCESS; }

cublasStatus_t cublasZcopy(cublasHandle_t, int n, const cuDoubleComplex *x, int incx, cuDoubleComplex *y, int incy)
{
  const Vector from(__func__, x, n, incx), to(__func__, y, n, incy);
  return forEach(n, [&](long i) { to[i] = from[i]; });
}

cublasStatus_t cublasZscal(cublasHandle_t, int n, const cuDoubleComplex *alpha, cuDoubleComplex *x, int incx)
{
  const Vector to(__func__, x, n, incx);
  return forEach(n, [&](long i) { to[i] *= valueOf("cublasZscal", alpha); });
}

cublasStatus_t cublasZaxpy(cublasHandle_t, int n, const cuDoubleComplex *alpha, const cuDoubleComplex *x, int incx,
                           cuDoubleComplex *y, int incy)
{
  const Vector from(__func__, x, n, incx), to(__func__, y, n, incy);
  return forEach(n, [&](long i) { to[i] += valueOf("cublasZaxpy", alpha) * from[i]; });
}

cublasStatus_t cublasZdotc(cublasHandle_t, int n, const cuDoubleComplex *x, int incx, const cuDoubleComplex *y,
                           int incy, cuDoubleComplex *result)
{
  return dot(__func__, true, n, {__func__, x, n, incx}, {__func__, y, n, incy}, result);
}

cublasStatus_t cublasZdotu(cublasHandle_t, int n, const cuDoubleComplex *x, int incx, const cuDoubleComplex *y,
                           int incy, cuDoubleComplex *result)
{
  return dot(__func__, false, n, {__func__, x, n, incx}, {__func__, y, n, incy}, result);
}

cublasStatus_t cublasDznrm2(cublasHandle_t, int n, const cuDoubleComplex *x, int incx, double *result)
{
  const Vector from(__func__, x, n, incx);
  const Running running;
  double &norm = *scalar(__func__, result) = 0;
  return forEach(n, [&](long i) { norm = std::hypot(norm, std::abs(from[i])); });
}

cublasStatus_t cublasZgemv(cublasHandle_t, cublasOperation_t trans, int m, int n, const cuDoubleComplex *alpha,
                           const cuDoubleComplex *A, int lda, const cuDoubleComplex *x, int incx,
                           const cuDoubleComplex *beta, cuDoubleComplex *y, int incy)
{
  const char *call = "cublasZgemv";
  if (trans != CUBLAS_OP_N) std::swap(m, n);
  const Matrix a(call, A, trans, m, n, lda);
  const Vector from(call, x, n, incx), to(call, y, m, incy);
  return forEach(n ? m : 0, [&](long i) {
    Complex sum = 0;
    for (long k = 0; k < n; k++) sum += a(i, k) * from[k];
    to[i] = valueOf(call, alpha) * sum + (valueOf(call, beta) == 0.0 ? 0 : valueOf(call, beta) * to[i]);
  });
}

cublasStatus_t cublasZgemm(cublasHandle_t, cublasOperation_t transa, cublasOperation_t transb, int m, int n, int k,
                           const cuDoubleComplex *alpha, const cuDoubleComplex *A, int lda, const cuDoubleComplex *B,
                           int ldb, const cuDoubleComplex *beta, cuDoubleComplex *C, int ldc)
{
  const char *call = "cublasZgemm";
  const Matrix a(call, A, transa, m, k, lda), b(call, B, transb, k, n, ldb), c(call, C, CUBLAS_OP_N, m, n, ldc);
  return forEach(n, [&](long j) {
    for (long i = 0; i < m; i++) {
      Complex sum = 0;
      for (long l = 0; l < k; l++) sum += a(i, l) * b(l, j);
      c.data[i + j * ldc] =
          valueOf(call, alpha) * sum + (valueOf(call, beta) == 0.0 ? 0 : valueOf(call, beta) * c(i, j));
    }
  });
}

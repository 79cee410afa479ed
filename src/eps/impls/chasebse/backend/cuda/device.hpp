// What the CUDA back end takes from PETSc, and how it checks a status.
#pragma once

#include "backend/backend.hpp"

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <cusolverDn.h>

namespace chasebse {

struct Device {
  cudaStream_t stream = nullptr;
  cublasHandle_t blas = nullptr; // both handles work on that stream
  cusolverDnHandle_t solver = nullptr;
  bool gpuAwareMpi = false;
  bool debugging = false; // memory is filled with NaN before it is reused
};

Device petscDevice();

// Of a kernel's argument, in a debug build: a host pointer there would end the application's CUDA context.
void assertOnDevice(const Block &X);

inline void checkCuda(cudaError_t status)
{
  if (status != cudaSuccess) throw Error(PETSC_ERR_GPU, format("CUDA failed: %s", cudaGetErrorString(status)));
}

inline void checkCuda(cublasStatus_t status)
{
  if (status == CUBLAS_STATUS_ALLOC_FAILED) throw Error(PETSC_ERR_MEM, "Out of device memory in cuBLAS; use more GPUs");
  if (status != CUBLAS_STATUS_SUCCESS) throw Error(PETSC_ERR_GPU, format("cuBLAS failed with status %d", int(status)));
}

inline void checkCuda(cusolverStatus_t status)
{
  if (status == CUSOLVER_STATUS_ALLOC_FAILED)
    throw Error(PETSC_ERR_MEM, "Out of device memory in cuSOLVER; use more GPUs");
  if (status != CUSOLVER_STATUS_SUCCESS)
    throw Error(PETSC_ERR_GPU, format("cuSOLVER failed with status %d", int(status)));
}

} // namespace chasebse

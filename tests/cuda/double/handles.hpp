// The handles that the double's PETSc gives out.
#pragma once

#include "cuda/double/double.hpp"

#include <cublas_v2.h>
#include <cusolverDn.h>

namespace cuda_double {

inline cublasHandle_t blasHandle() { return reinterpret_cast<cublasHandle_t>(&settings); }
inline cusolverDnHandle_t solverHandle() { return reinterpret_cast<cusolverDnHandle_t>(&counts); }

} // namespace cuda_double

// The only part of the back end that needs a PETSc with CUDA.
#include "backend/cuda/device.hpp"

#include <petsc/private/petscimpl.h>
#include <petscdevice.h>
#include <petscdevice_cuda.h>

namespace chasebse {

Device petscDevice()
{
  Device device;
  check(PetscDeviceInitialize(PETSC_DEVICE_CUDA));
  check(PetscCUBLASGetHandle(&device.blas));
  check(PetscCUSOLVERDnGetHandle(&device.solver));
  checkCuda(cublasGetStream(device.blas, &device.stream));
#if PETSC_VERSION_GE(3, 26, 0)
  device.gpuAwareMpi = use_gpu_aware_mpi;
#else
  PetscBool aware = PETSC_FALSE; // not every older version exports its flag
  check(PetscOptionsGetBool(nullptr, nullptr, "-use_gpu_aware_mpi", &aware, nullptr));
  device.gpuAwareMpi = aware;
#endif
  return device;
}

} // namespace chasebse

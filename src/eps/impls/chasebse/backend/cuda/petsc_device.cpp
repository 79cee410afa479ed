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
  device.gpuAwareMpi = use_gpu_aware_mpi;
  device.debugging = PetscDefined(USE_DEBUG);
  return device;
}

void assertOnDevice(const Block &X)
{
  if (!PetscDefined(USE_DEBUG) || X.empty()) return;
  PetscMemType where = PETSC_MEMTYPE_HOST;
  check(PetscGetMemType(X.data, &where));
  if (!PetscMemTypeDevice(where)) throw Error(PETSC_ERR_PLIB, "A CUDA kernel was given host memory");
  if (!Backend::withinStorage(X)) throw Error(PETSC_ERR_PLIB, "A CUDA kernel was given a view that leaves its block");
}

} // namespace chasebse

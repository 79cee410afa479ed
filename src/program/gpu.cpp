#include "gpu.hpp"

#include <petscdevice.h>

namespace chasebse::program {

void requireGpu([[maybe_unused]] const Team &team)
{
#if !defined(PETSC_HAVE_CUDA)
  throw Error(PETSC_ERR_SUP, "-gpu needs a PETSc with CUDA, and this program was built with one that has none");
#elif !defined(CHASEBSE_HAVE_CUDA)
  throw Error(PETSC_ERR_SUP, "-gpu needs the CUDA back end, and this program was built without it");
#else
  team.agree();
  check(PetscDeviceInitialize(PETSC_DEVICE_CUDA));
#endif
}

void moveToGpu(const Team &team, Mat dense)
{
  team.agree();
  check(MatConvert(dense, MATDENSECUDA, MAT_INPLACE_MATRIX, &dense));
}

} // namespace chasebse::program

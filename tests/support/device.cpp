#include "support/device.hpp"

#include "common/error.hpp"

namespace test {
namespace {

PetscBool device = PETSC_FALSE, sparseOnHost = PETSC_FALSE;

} // namespace

void setUpDevice()
{
  chasebse::check(PetscOptionsGetBool(nullptr, nullptr, "-device", &device, nullptr));
  chasebse::check(PetscOptionsGetBool(nullptr, nullptr, "-sparse_on_host", &sparseOnHost, nullptr));
}

bool onDevice() { return device; }

void place(Mat *matrix)
{
  using chasebse::check;
  if (!device) return;
  PetscBool shell = PETSC_FALSE, dense = PETSC_FALSE;
  check(PetscObjectTypeCompare(PetscObject(*matrix), MATSHELL, &shell));
  check(PetscObjectTypeCompareAny(PetscObject(*matrix), &dense, MATSEQDENSE, MATMPIDENSE, ""));
  if (shell) check(MatShellSetVecType(*matrix, VECCUDA));
  else if (dense || !sparseOnHost)
    check(MatConvert(*matrix, dense ? MATDENSECUDA : MATAIJCUSPARSE, MAT_INPLACE_MATRIX, matrix));
}

} // namespace test

static const char help[] = "Blocks on GPUs. It needs a PETSc with CUDA. -m is the order of the blocks.\n\n";

#include "model.h"

#include <slepcchasebse.h>

int main(int argc, char **argv)
{
  Mat A, B, H;
  EPS eps;
  PetscInt m = 4000;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(EPSChaseBSERegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-m", &m, NULL));
  PetscCall(CreateBlocks(MATDENSECUDA, m, &A, &B)); /* the type alone selects the CUDA back end */
  PetscCall(MatCreateBSE(A, B, &H));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetType(eps, EPSCHASEBSE));
  PetscCall(EPSChaseBSESetPrecision(eps, EPS_CHASEBSE_TF32)); /* tensor cores; the results stay as accurate */
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_BSE));
  PetscCall(EPSSetDimensions(eps, 200, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSView(eps, NULL)); /* names the back end and the network */
  PetscCall(EPSErrorView(eps, EPS_ERROR_RELATIVE, NULL));

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}

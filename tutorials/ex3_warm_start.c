static const char help[] = "A sequence of matrices, as in a self-consistent loop: each solve starts from the last.\n\n";

#include "model.h"

#include <slepcchasebse.h>

int main(int argc, char **argv)
{
  Mat A, B, H;
  EPS eps;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(EPSChaseBSERegister());
  PetscCall(CreateBlocks(MATDENSE, 300, &A, &B));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetType(eps, EPSCHASEBSE));
  PetscCall(EPSSetProblemType(eps, EPS_BSE));
  PetscCall(EPSSetDimensions(eps, 20, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(EPSSetFromOptions(eps));

  for (int step = 0; step < 4; step++) {
    PetscScalar lowest;
    PetscLogDouble columns;

    /* The same EPS keeps its basis. EPSSetInitialSpace() would bring one from elsewhere. */
    PetscCall(MatCreateBSE(A, B, &H));
    PetscCall(EPSSetOperators(eps, H, NULL));
    PetscCall(MatDestroy(&H));
    PetscCall(EPSSolve(eps));

    PetscCall(EPSGetEigenvalue(eps, 0, &lowest, NULL));
    PetscCall(EPSChaseBSEGetCount(eps, EPS_CHASEBSE_FAST_COLUMNS, &columns));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "step %d: lowest energy %.5f after %.0f columns\n", step,
                          (double)PetscRealPart(lowest), columns));
    PetscCall(MatScale(B, (PetscReal)1.001));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}

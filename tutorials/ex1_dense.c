static const char help[] = "The lowest excitons of a Bethe-Salpeter matrix with dense blocks.\n\n"
                           "  -m <m>, the order of the blocks\n\n";

#include "model.h"

#include <slepcchasebse.h>

int main(int argc, char **argv)
{
  Mat A, B, H;
  EPS eps;
  PetscInt m = 300;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(EPSChaseBSERegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-m", &m, NULL));

  /* H = [A B; -conj(B) -conj(A)] refers to the blocks and copies nothing */
  PetscCall(CreateBlocks(MATDENSE, m, &A, &B));
  PetscCall(MatCreateBSE(A, B, &H));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_BSE));
  PetscCall(EPSSetType(eps, EPSCHASEBSE));
  PetscCall(EPSSetDimensions(eps, 8, PETSC_DETERMINE, PETSC_DETERMINE)); /* four pairs +lambda, -lambda */
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSErrorView(eps, EPS_ERROR_RELATIVE, NULL));

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&H));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(SlepcFinalize());
  return 0;
}

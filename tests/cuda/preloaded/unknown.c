/* Asks PETSc for a kernel, or with -sparse for a library, that the double cannot stand in for. */
#include <petscmat.h>

int main(int argc, char **argv)
{
  PetscBool sparse = PETSC_FALSE;
  Mat A;
  Vec x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-sparse", &sparse, NULL));
  if (sparse) PetscCall(MatCreateSeqAIJCUSPARSE(PETSC_COMM_SELF, 4, 4, 1, NULL, &A));
  PetscCall(VecCreateSeqCUDA(PETSC_COMM_SELF, 4, &x));
  PetscCall(VecSet(x, 1));
  PetscCall(VecExp(x));
  PetscCall(PetscFinalize());
  return 0;
}

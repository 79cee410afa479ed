/* A small application for every version of SLEPc, with the eigenvalues 1, 2, 3 and so on. With BY_OPTIONS it knows
   nothing of chasebse, and in the end tells whether the plugin that its first argument names is still in memory. */
#if defined(BY_OPTIONS)
  #include <dlfcn.h>
  #include <slepceps.h>
#else
  #include <slepcchasebse.h>
#endif

int main(int argc, char **argv)
{
  const PetscInt order = 400;
  PetscInt first, end;
  Mat A;
  EPS eps;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, order, order, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(MatSetValue(A, i, i, (PetscReal)(i + 1), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
#if !defined(BY_OPTIONS)
  PetscCall(EPSChaseBSERegister());
  PetscCall(EPSSetType(eps, EPSCHASEBSE));
#endif
  PetscCall(EPSSetDimensions(eps, 3, PETSC_DECIDE, PETSC_DECIDE));
  PetscCall(EPSSetTolerances(eps, (PetscReal)1e-4, 100));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSErrorView(eps, EPS_ERROR_RELATIVE, NULL));
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscCall(SlepcFinalize());
#if defined(BY_OPTIONS)
  if (argc > 1) printf("the plugin is %s\n", dlopen(argv[1], RTLD_LAZY | RTLD_NOLOAD) ? "in memory" : "gone");
#endif
  return 0;
}

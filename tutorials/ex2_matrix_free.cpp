static const char help[] =
    "A Bethe-Salpeter matrix that exists only as products: A = D - g/m 1 1^T, B = -g/m 1 1^T.\n\n"
    "  -m <m>, the order of the blocks\n\n";

#include <slepcchasebse.h>

#include <initializer_list>

namespace {

#if PETSC_VERSION_LT(3, 24, 0)
using Operation = void (*)();
#else
using Operation = PetscErrorCodeFn *;
#endif

template <class Function> PetscErrorCode setOperation(Mat shell, MatOperation name, Function *function)
{
  return MatShellSetOperation(shell, name, reinterpret_cast<Operation>(reinterpret_cast<void (*)()>(function)));
}

struct Block {
  Vec energies; // D, or zero
  PetscReal contact;
};

PetscErrorCode multiply(Mat shell, Vec x, Vec y)
{
  Block *block = nullptr;
  PetscScalar sum = 0;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &block));
  PetscCall(VecSum(x, &sum));
  PetscCall(VecPointwiseMult(y, block->energies, x));
  PetscCall(VecShift(y, block->contact * sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Optional, but with the diagonal chasebse needs far fewer products.
PetscErrorCode diagonal(Mat shell, Vec d)
{
  Block *block = nullptr;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &block));
  PetscCall(VecCopy(block->energies, d));
  PetscCall(VecShift(d, block->contact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode createShell(PetscInt m, PetscReal gap, PetscReal width, Block *block, Mat *shell)
{
  PetscInt first = 0, end = 0;

  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m, m, block, shell));
  PetscCall(setOperation(*shell, MATOP_MULT, multiply));
  PetscCall(setOperation(*shell, MATOP_MULT_TRANSPOSE, multiply)); // for EPSErrorView() alone
  PetscCall(setOperation(*shell, MATOP_GET_DIAGONAL, diagonal));
  PetscCall(MatCreateVecs(*shell, &block->energies, nullptr));
  PetscCall(VecGetOwnershipRange(block->energies, &first, &end));
  for (PetscInt i = first; i < end; i++)
    PetscCall(VecSetValue(block->energies, i, gap + width * PetscSqrtReal(PetscReal(i) / PetscReal(m)), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(block->energies));
  PetscCall(VecAssemblyEnd(block->energies));
  block->contact = -1 / PetscReal(m);
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace

int main(int argc, char **argv)
{
  Block resonant{}, coupling{};
  Mat A = nullptr, B = nullptr, H = nullptr;
  EPS eps = nullptr;
  PetscInt m = 2000;

  PetscCall(SlepcInitialize(&argc, &argv, nullptr, help));
  PetscCall(EPSChaseBSERegister());
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-m", &m, nullptr));
  PetscCall(createShell(m, 3, 9, &resonant, &A));
  PetscCall(createShell(m, 0, 0, &coupling, &B));
  PetscCall(MatCreateBSE(A, B, &H));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, nullptr));
  PetscCall(EPSSetProblemType(eps, EPS_BSE));
  PetscCall(EPSSetType(eps, EPSCHASEBSE));
  PetscCall(EPSSetDimensions(eps, 8, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(EPSChaseBSESetAssemblyBudget(eps, 0)); // these products cost O(m), so a dense copy would not pay
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSErrorView(eps, EPS_ERROR_RELATIVE, nullptr));

  PetscCall(EPSDestroy(&eps));
  for (Mat *matrix : {&H, &A, &B}) PetscCall(MatDestroy(matrix));
  for (Block *block : {&resonant, &coupling}) PetscCall(VecDestroy(&block->energies));
  PetscCall(SlepcFinalize());
  return 0;
}

#include "matrix.hpp"

#include "common/error.hpp"
#include "common/versions.hpp"

#include <slepcchasebse.h>

namespace chasebse::python {
namespace {

PetscErrorCode multiplyVector(Mat matrix, Vec x, Vec y)
{
  Shell *shell = nullptr;
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;
  PetscInt order = 0;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(matrix, &shell));
  PetscCall(VecGetSize(x, &order));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  const bool done = shell->multiply(1, in, order, out, order);
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_USER, "The product has failed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode multiplyBlock(Mat matrix, Mat X, Mat Y, void *)
{
  Shell *shell = nullptr;
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;
  PetscInt count = 0, ldX = 0, ldY = 0;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(matrix, &shell));
  PetscCall(MatGetSize(X, nullptr, &count));
  PetscCall(MatDenseGetLDA(X, &ldX));
  PetscCall(MatDenseGetLDA(Y, &ldY));
  PetscCall(MatDenseGetArrayRead(X, &in));
  PetscCall(MatDenseGetArrayWrite(Y, &out));
  const bool done = count == 0 || shell->multiply(count, in, ldX, out, ldY);
  PetscCall(MatDenseRestoreArrayWrite(Y, &out));
  PetscCall(MatDenseRestoreArrayRead(X, &in));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_USER, "The product has failed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode getDiagonal(Mat matrix, Vec diagonal)
{
  Shell *shell = nullptr;
  PetscScalar *entries = nullptr;
  PetscInt order = 0;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(matrix, &shell));
  PetscCall(VecGetSize(diagonal, &order));
  PetscCall(VecGetArrayWrite(diagonal, &entries));
  PetscCall(PetscArraycpy(entries, shell->diagonal, order));
  PetscCall(VecRestoreArrayWrite(diagonal, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode fillColumns(Mat, PetscInt top, PetscInt rows, PetscInt first, PetscInt count, PetscScalar *columns,
                           void *filler)
{
  PetscFunctionBegin;
  PetscCheck((*static_cast<Filler *>(filler))(top, rows, first, count, columns), PETSC_COMM_SELF, PETSC_ERR_USER,
             "The entries could not be had");
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace

OwnedMat denseMatrix(PetscInt order, const PetscScalar *entries, PetscInt ld)
{
  OwnedMat matrix;
  check(MatCreateSeqDense(PETSC_COMM_SELF, order, order, const_cast<PetscScalar *>(entries), matrix.put()));
  check(MatDenseSetLDA(matrix, ld));
  return matrix;
}

OwnedMat sparseMatrix(PetscInt order, const PetscInt *starts, const PetscInt *columns, const PetscScalar *entries)
{
  OwnedMat matrix;
  check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, order, order, const_cast<PetscInt *>(starts),
                                  const_cast<PetscInt *>(columns), const_cast<PetscScalar *>(entries), matrix.put()));
  return matrix;
}

OwnedMat entriesMatrix(PetscInt order, Filler &filler)
{
  OwnedMat matrix;
  check(MatCreateShell(PETSC_COMM_SELF, order, order, order, order, nullptr, matrix.put()));
  check(MatChaseBSESetEntries(matrix, fillColumns, &filler));
  return matrix;
}

OwnedMat shellMatrix(PetscInt order, Shell &shell)
{
  OwnedMat matrix;
  check(MatCreateShell(PETSC_COMM_SELF, order, order, order, order, &shell, matrix.put()));
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(multiplyVector)));
  if (shell.diagonal)
    check(MatShellSetOperation(matrix, MATOP_GET_DIAGONAL, reinterpret_cast<void (*)()>(getDiagonal)));
  check(
      MatShellSetMatProductOperation(matrix, MATPRODUCT_AB, nullptr, multiplyBlock, nullptr, MATSEQDENSE, MATSEQDENSE));
  return matrix;
}

} // namespace chasebse::python

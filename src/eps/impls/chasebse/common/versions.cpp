#include "common/versions.hpp"

#include "common/owned.hpp"

#include <slepc/private/epsimpl.h>

#include <array>

namespace chasebse {

#if SLEPC_VERSION_GE(3, 22, 0)
PetscErrorCode createBse(Mat A, Mat B, Mat *H) { return MatCreateBSE(A, B, H); }
#else
namespace {

// The product of -conj(block), or of its transpose. PETSc's own transposes cannot be scaled in all of these versions.
template <PetscErrorCode (*multiply)(Mat, Vec, Vec)> PetscErrorCode multiplyByMirror(Mat mirror, Vec x, Vec y)
{
  Mat block = nullptr;
  OwnedVec conjugate;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mirror, &block));
  PetscCall(VecDuplicate(x, conjugate.put()));
  PetscCall(VecCopy(x, conjugate));
  PetscCall(VecConjugate(conjugate));
  PetscCall(multiply(block, conjugate, y));
  PetscCall(VecConjugate(y));
  PetscCall(VecScale(y, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode createMirror(Mat block, Mat *mirror) // the nest keeps the block alive
{
  PetscInt localRows = 0, localCols = 0, rows = 0, cols = 0;
  PetscBool transposes = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(block, &localRows, &localCols));
  PetscCall(MatGetSize(block, &rows, &cols));
  PetscCall(MatCreateShell(PetscObjectComm(PetscObject(block)), localRows, localCols, rows, cols, block, mirror));
  PetscCall(MatShellSetOperation(*mirror, MATOP_MULT, reinterpret_cast<void (*)()>(multiplyByMirror<MatMult>)));
  PetscCall(MatHasOperation(block, MATOP_MULT_TRANSPOSE, &transposes));
  if (transposes)
    PetscCall(MatShellSetOperation(*mirror, MATOP_MULT_TRANSPOSE,
                                   reinterpret_cast<void (*)()>(multiplyByMirror<MatMultTranspose>)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace

PetscErrorCode createBse(Mat A, Mat B, Mat *H)
{
  OwnedMat mirrorOfA, mirrorOfB;

  PetscFunctionBegin;
  PetscCall(createMirror(A, mirrorOfA.put()));
  PetscCall(createMirror(B, mirrorOfB.put()));
  const std::array<Mat, 4> blocks{A, B, mirrorOfB, mirrorOfA};
  PetscCall(MatCreateNest(PetscObjectComm(PetscObject(A)), 2, nullptr, 2, nullptr, blocks.data(), H));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

#if SLEPC_VERSION_GE(3, 25, 0)
bool declaresPairs(EPSProblemType type) { return type == EPS_BSE || type == EPS_LREP; }
#else
bool declaresPairs(EPSProblemType type) { return slepcHasBse && type == bseProblem; }
#endif

void markStructured([[maybe_unused]] EPS eps, [[maybe_unused]] bool structured)
{
#if SLEPC_VERSION_GE(3, 22, 0)
  if (declaresPairs(eps->problem_type)) eps->isstructured = PetscBool(structured);
#endif
}

#if SLEPC_VERSION_GE(3, 23, 0)
std::optional<Threshold> thresholdOf(EPS eps)
{
  if (eps->stop != EPS_STOP_THRESHOLD) return std::nullopt;
  return Threshold{eps->thres, bool(eps->threlative)};
}

PetscErrorCode setAbsoluteThreshold(EPS eps, PetscReal value) { return EPSSetThreshold(eps, value, PETSC_FALSE); }
#else
std::optional<Threshold> thresholdOf(EPS) { return std::nullopt; }

PetscErrorCode setAbsoluteThreshold(EPS, PetscReal) { return PETSC_ERR_SUP; }
#endif

} // namespace chasebse

#include "results.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

// A nest claims the operation even where a shell in it lacks it.
bool hasTranspose(Mat matrix)
{
  PetscBool has = PETSC_FALSE, nest = PETSC_FALSE;
  PetscInt rows = 0, cols = 0;
  Mat **blocks = nullptr;
  check(MatHasOperation(matrix, MATOP_MULT_TRANSPOSE, &has));
  check(PetscObjectTypeCompare(PetscObject(matrix), MATNEST, &nest));
  if (nest) check(MatNestGetSubMats(matrix, &rows, &cols, &blocks));
  for (PetscInt i = 0; i < rows * cols; i++)
    if (Mat block = blocks[i / cols][i % cols]; block && !hasTranspose(block)) return false;
  return has;
}

} // namespace

Vectors::Column columnsOf(BV basis, Index first, Index stride)
{
  return [=](Index j, const Vectors::Visitor &visit) {
    const auto index = PetscInt(first + stride * j);
    Vec column = nullptr;
    check(BVGetColumn(basis, index, &column));
    const std::shared_ptr<void> restore(nullptr, [&](void *) { (void)BVRestoreColumn(basis, index, &column); });
    visit(column);
  };
}

double errorOf(EPS eps, double value, double residual)
{
  PetscReal error = 0;
  check(eps->converged(eps, PetscReal(value), 0, PetscReal(residual), &error, eps->convergedctx));
  return error;
}

void tabulateValues(const Progress &progress, Index perState, double unit, Index count, PetscScalar *values, PetscReal *errors)
{
  for (Index i = 0; i < count; i++) {
    values[i] = PetscReal((i % perState ? -unit : unit) * progress.states[i / perState].eigenvalue());
    errors[i] = PetscReal(progress.errors[i / perState]);
  }
}

void storeResults(EPS eps, const Conversion &conversion, const Solver &solver, Index verified)
{
  const Space &space = conversion.space;
  const Vectors &vectors = conversion.vectors;
  const Basis &basis = solver.basis;
  const Progress &progress = solver.progress;
  Context &context = *contextOf(eps);
  const Index perState = Counting(vectors.form, space.width).perState;
  const Index useful = std::max<Index>(eps->ncv / perState, progress.split.below + extraStates(progress.wanted, false));
  const Index states = std::min(progress.size(), useful), count = perState * states;
  eps->mpd = eps->ncv = narrow<PetscInt>(std::max<Index>(count, eps->ncv), "PETSc");
  if (context.ownNcv) context.ownNcv = eps->ncv;
  requireRoomForVectors(eps, eps->ncv);
  check(EPSAllocateSolution(eps, 0));
  tabulateValues(progress, perState, basis.op.survey.unit, count, eps->eigr, eps->errest);
  std::fill_n(eps->eigi, count, 0);
  std::iota(eps->perm, eps->perm + count, 0);

  constexpr Index batchStates = 32;
  inBatches(consecutive(0, states), batchStates, [&](const Indices &batch) {
    const Index first = batch[0];
    const Block Z = space.states(length(batch));
    // The partner [conj(y); conj(x)] is the state [u -q], and the left eigenvector is S times the right one.
    for (Index partner = 0; partner < perState; partner++) {
      const Numbers factors = tabulate(Z.cols, [&](Index j) {
        return (partner && j % 2 ? -1 : 1) / (basis[first + j / space.width].length * std::sqrt(double(space.width)));
      });
      space.backend.combine(Z, {{factors, space.slice(basis.Z(), first, length(batch))}});
      const Block V = conversion.toVectors(Z);
      vectors.write(V, columnsOf(eps->V, perState * first + partner, perState));
      if (!eps->twosided) continue;
      vectors.flip(V);
      vectors.write(V, columnsOf(eps->W, perState * first + partner, perState));
    }
  });
  eps->nconv = PetscInt(perState * verified);
  context.retained = PetscInt(count);
}

bool confirmOnWholeMatrix(EPS eps, Mat H)
{
  const Team team(PetscObjectComm(PetscObject(eps)));
  const bool left = eps->twosided && hasTranspose(H);
  OwnedVec vector, product;
  check(MatCreateVecs(H, vector.put(), product.put()));
  const auto errorIn = [&](BV basis, PetscInt i) {
    const PetscReal value = PetscRealPart(eps->eigr[i]);
    PetscReal norm = 0;
    check(BVCopyVec(basis, i, vector));
    if (basis == eps->W) check(VecConjugate(vector));
    team.agree();
    check(basis == eps->W ? MatMultTranspose(H, vector, product) : MatMult(H, vector, product));
    check(VecAYPX(vector, -value, product));
    check(VecScale(vector, 1 / value)); // so that the squares do not leave the range of single precision
    team.agree();
    check(VecNorm(vector, NORM_2, &norm));
    return PetscReal(errorOf(eps, value, norm * std::abs(double(value))));
  };
  for (PetscInt i = 0; i < eps->nconv; i++) {
    eps->errest[i] = errorIn(eps->V, i);
    if (left) eps->errest[i] = std::max(eps->errest[i], errorIn(eps->W, i));
    if (!(eps->errest[i] < eps->tol)) return false;
  }
  return true;
}

// Our eigenvalues need no back-transformation, and are sorted upwards.
void installResultMethods(EPS eps)
{
  eps->ops->backtransform = [](EPS) { return PetscErrorCode(PETSC_SUCCESS); };
  eps->ops->computevectors = nullptr;
  eps->ops->setupsort = [](EPS eps) {
    eps->sc->comparison = eps->which == EPS_SMALLEST_REAL ? SlepcCompareSmallestReal : SlepcCompareSmallestMagnitude;
    eps->sc->comparisonctx = nullptr;
    eps->sc->map = nullptr;
    eps->sc->mapobj = nullptr;
    return PetscErrorCode(PETSC_SUCCESS);
  };
}

} // namespace chasebse

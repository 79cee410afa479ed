#include "interface/results.hpp"

#include "interface/selection.hpp"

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

Vectors::Column columnsOf(BV basis, Index first)
{
  return [=](Index j, const Vectors::Visitor &visit) {
    const auto index = PetscInt(first + j);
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

std::vector<Pick> listOf(const Progress &progress, bool partners)
{
  std::vector<Pick> list = progress.picks;
  std::vector<bool> listed(2 * progress.size());
  for (const Pick pick : list) listed[2 * pick.state + pick.partner] = true;
  for (Index at = 0; at < length(listed); at += partners ? 1 : 2)
    if (!listed[at] && !progress.states[at / 2].foreign) list.push_back({at / 2, at % 2 == 1});
  return list;
}

void tabulateValues(const Progress &progress, const std::vector<Pick> &list, double unit, PetscScalar *values,
                    PetscReal *errors)
{
  for (const Pick pick : list) {
    *values++ = PetscReal((pick.partner ? -unit : unit) * progress.states[pick.state].eigenvalue);
    *errors++ = PetscReal(progress.errors[pick.state]);
  }
}

void storeResults(EPS eps, const Conversion &conversion, const Solver &solver, Index verified)
{
  const Space &space = conversion.space;
  const Vectors &vectors = conversion.vectors;
  const Basis &basis = solver.basis;
  const Progress &progress = solver.progress;
  Context &context = *contextOf(eps);
  const Index perState = Counting(eps, space.width).perState, picks = length(progress.picks);
  std::vector<Pick> list = listOf(progress, perState == 2);
  const Index useful =
      picks + perState * (progress.split.below - progress.wanted + extraStates(picks / perState, false));
  const Index count = std::min(length(list), std::max<Index>(eps->ncv, useful));
  list.resize(count);
  eps->mpd = eps->ncv = narrow<PetscInt>(std::max<Index>(count, eps->ncv), "PETSc");
  if (context.ownNcv) context.ownNcv = eps->ncv;
  requireRoomForVectors(eps, eps->ncv);
  check(EPSAllocateSolution(eps, 0));
  tabulateValues(progress, list, basis.op.survey.unit, eps->eigr, eps->errest);
  std::fill_n(eps->eigi, count, 0);
  std::iota(eps->perm, eps->perm + count, 0);

  constexpr Index batchVectors = 32;
  inBatches(consecutive(0, count), batchVectors, [&](const Indices &batch) {
    Indices states;
    for (const Index i : batch) states.push_back(list[i].state);
    // The partner [conj(y); conj(x)] is the state [u -q], and the left eigenvector is S times the right one.
    const Block Z = space.gather(basis.Z(), states, Type::Double);
    const Numbers factors = tabulate(Z.cols, [&](Index j) {
      const Pick pick = list[batch[j / space.width]];
      return (pick.partner && j % 2 ? -1 : 1) / (basis[pick.state].length * std::sqrt(double(space.width)));
    });
    space.backend.combine(Z, {{factors, Z}});
    const Block V = conversion.toVectors(Z);
    vectors.write(V, columnsOf(eps->V, batch[0]));
    if (!eps->twosided) return;
    vectors.flip(V);
    vectors.write(V, columnsOf(eps->W, batch[0]));
  });
  eps->nconv = PetscInt(verified);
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

// Our eigenvalues need no back-transformation.
void installResultMethods(EPS eps)
{
  eps->ops->backtransform = [](EPS) { return PetscErrorCode(PETSC_SUCCESS); };
  eps->ops->computevectors = nullptr;
  eps->ops->setupsort = setUpSorting;
}

} // namespace chasebse

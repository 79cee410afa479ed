#include "results.hpp"

#include <cmath>

namespace chasebse {
namespace {

// Lends column first + stride j of the basis.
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

// A real build drops the imaginary part of u and the real part of q, so they had better be zero.
void requireReal(const Space &space, const Block &Z)
{
  const Block conjugate = space.states(space.count(Z));
  space.backend.combine(conjugate,
                        {{1, Z}, {tabulate(Z.cols, [](Index j) { return j % 2 ? 1 : -1; }), Z, Op::Conjugate}});
  for (const double size : space.norms(conjugate))
    if (size != 0) throw Error(PETSC_ERR_PLIB, "An eigenvector of a real matrix has not stayed real");
}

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

double errorOf(EPS eps, double value, double residual)
{
  PetscReal error = 0;
  check(eps->converged(eps, PetscReal(value), 0, PetscReal(residual), &error, eps->convergedctx));
  return error;
}

void tabulateValues(const Form &form, const Solver &solver, double unit, PetscScalar *values, PetscReal *errors)
{
  const Index perState = form.vectorsPerState();
  for (Index i = 0; i < perState * solver.basis.size(); i++) {
    values[i] = PetscReal((i % perState ? -unit : unit) * solver.basis.values[i / perState]);
    errors[i] = PetscReal(solver.progress.errors[i / perState]);
  }
}

void storeResults(EPS eps, const Form &form, const Vectors &vectors, const Operator &op, const Solver &solver)
{
  const Space &space = op.space;
  const Basis &basis = solver.basis;
  Context &context = *contextOf(eps);
  const Index perState = form.vectorsPerState(), count = perState * basis.size();
  eps->mpd = eps->ncv = narrow<PetscInt>(std::max<Index>(count, eps->ncv), "PETSc");
  if (context.ownNcv) context.ownNcv = eps->ncv;
  requireRoomForVectors(eps, eps->ncv);
  check(EPSAllocateSolution(eps, 0));
  tabulateValues(form, solver, op.survey.unit, eps->eigr, eps->errest);
  std::fill_n(eps->eigi, count, 0);
  std::iota(eps->perm, eps->perm + count, 0);

  constexpr Index batch = 32;
  for (Index first = 0; first < basis.size(); first += batch) {
    const Index states = std::min(batch, basis.size() - first);
    const Block Z = space.states(states);
    if (space.embedded()) requireReal(space, space.slice(basis.Z, first, states));
    // The partner [conj(y); conj(x)] is the state [u -q], and the left eigenvector is S times the right one.
    for (Index partner = 0; partner < perState; partner++) {
      const Numbers factors = tabulate(Z.cols, [&](Index j) {
        return (partner && j % 2 ? -1 : 1) / (basis.lengths[first + j / space.width] * std::sqrt(double(space.width)));
      });
      space.backend.combine(Z, {{factors, space.slice(basis.Z, first, states)}});
      vectors.write(vectors.fromStates(Z), columnsOf(eps->V, perState * first + partner, perState));
      if (eps->twosided)
        vectors.write(vectors.fromStates(Z, -1), columnsOf(eps->W, perState * first + partner, perState));
    }
  }
  eps->nconv = PetscInt(perState * solver.verified);
  context.retained = PetscInt(count);
}

void confirmOnWholeMatrix(EPS eps, Mat H, double departure)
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
  Report &report = contextOf(eps)->report;
  for (PetscInt i = 0; i < eps->nconv; i++) {
    eps->errest[i] = errorIn(eps->V, i);
    if (left) eps->errest[i] = std::max(eps->errest[i], errorIn(eps->W, i));
    if (eps->errest[i] < eps->tol) continue;
    eps->nconv = i - i % 2;
    eps->reason = EPS_DIVERGED_BREAKDOWN;
    report.inexactStructure = true;
    report.diagnosis = format("The lower row of H departs from the BSE structure by %.1e of its norm, "
                              "which leaves an error of %.1e; raise -eps_tol",
                              departure, double(eps->errest[i]));
  }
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

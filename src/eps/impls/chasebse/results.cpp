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

std::string diagnose(EPS eps, const Operator &op, const Solver &solver)
{
  if (eps->reason > 0) return "";
  const Index next = std::min(solver.progress.converged, solver.basis.size() - 1);
  const double reached = *std::max_element(solver.progress.errors.begin(),
                                           solver.progress.errors.begin() + std::max(solver.progress.wanted, next + 1));
  if (!solver.stalled)
    return format("Stopped after %d iterations with errors up to %.1e; raise -eps_max_it", int(eps->its), reached);
  if (!solver.atFloor()) return format("The iteration stalled with errors up to %.1e", reached);
  const bool asymmetry = op.survey.asymmetry > 1e3 * solver.progress.floors[next];
  return format("The tolerance %.1e is beyond %s, which leaves errors up to %.1e; raise -eps_tol%s", double(eps->tol),
                asymmetry ? "the asymmetry of the matrix" : "what rounding in the working precision allows", reached,
                asymmetry ? " or symmetrise the blocks" : ", or use -eps_conv_abs for eigenvalues near zero");
}

} // namespace

double errorOf(EPS eps, double value, double residual)
{
  PetscReal error = 0;
  check(eps->converged(eps, PetscReal(value), 0, PetscReal(residual), &error, eps->convergedctx));
  return error;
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
  for (Index i = 0; i < count; i++) {
    eps->eigr[i] = PetscReal((i % perState ? -1 : 1) * op.survey.unit * basis.values[i / perState]);
    eps->eigi[i] = 0;
    eps->errest[i] = PetscReal(solver.progress.errors[i / perState]);
    eps->perm[i] = PetscInt(i);
  }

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
  OwnedVec vector, residual;
  check(MatCreateVecs(H, vector.put(), residual.put()));
  for (PetscInt i = 0; i < eps->nconv; i++) {
    const PetscReal value = PetscRealPart(eps->eigr[i]);
    PetscReal norm = 0;
    check(BVCopyVec(eps->V, i, vector));
    check(MatMult(H, vector, residual));
    check(VecAYPX(vector, -value, residual));
    check(VecScale(vector, 1 / value)); // so that the squares do not leave the range of single precision
    check(VecNorm(vector, NORM_2, &norm));
    eps->errest[i] = PetscReal(errorOf(eps, value, norm * std::abs(double(value))));
    if (eps->errest[i] < eps->tol) continue;
    eps->nconv = i - i % 2;
    eps->reason = EPS_DIVERGED_BREAKDOWN;
    contextOf(eps)->report.diagnosis = format("The lower row of H departs from the BSE structure by %.1e of its norm, "
                                              "which leaves an error of %.1e; raise -eps_tol",
                                              departure, double(eps->errest[i]));
  }
}

Report reportOn(EPS eps, const Form &form, const Operator &op, const Solver &solver)
{
  const Space &space = op.space;
  const Statistics &steps = solver.statistics;
  const Numbers most = space.team.reduce({space.network.bytesSent(), double(space.backend.peakBytes())}, MPI_MAX);
  constexpr std::array precisions{"FP32", "FP64", "TF32", "BF16"};
  constexpr std::array starts{"started from random vectors", "started from the diagonal", "started from given vectors",
                              "used a dense solve, as the basis would fill half the space"};

  Report report{"", diagnose(eps, op, solver), {double(op.fastColumns), double(op.exactColumns), most[0], most[1]}};
  report.account = format("given %s; %s back end, %d x %d ranks, %s\n", form.name(), space.backend.traits.name,
                          space.network.grid.rows, space.network.grid.cols, space.network.name());
  report.account += op.stored ? format("multiplied by dense tiles in %s\n", precisions[size_t(op.precision)])
                              : "multiplied by the application's products\n";
  report.account += format("%s; %d states in the end\n", starts[size_t(steps.start)], int(solver.basis.size()));
  report.account +=
      format("%d filter steps, %d correction steps, %d back-up projections, %d runs of the guard\n",
             int(steps.filterSteps), int(steps.correctionSteps), int(steps.backUpSteps), int(steps.guardRuns));
  report.account += format("%.0f fast and %.0f exact columns; a rank sent up to %.1f MB and held up to %.1f MB\n",
                           report.counts[0], report.counts[1], 1e-6 * most[0], 1e-6 * most[1]);
  if (!report.diagnosis.empty()) check(PetscInfo(eps, "%s\n", report.diagnosis.c_str()));
  return report;
}

} // namespace chasebse

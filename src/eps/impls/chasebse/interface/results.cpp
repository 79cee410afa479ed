#include "interface/results.hpp"

#include "interface/room.hpp"
#include "interface/selection.hpp"
#include "problem/products.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

// Each batch has the ranks meet a few times, and takes work arrays of about four times its size. With a fixed number of
// batches the meetings do not grow with the number of vectors, and the work arrays are a quarter of the results.
constexpr Index batches = 16;

std::vector<Range> batchesOf(Index count)
{
  return count ? evenLayout(count, int(std::min(count, batches))) : Layout();
}

// |H v - value v| for each column v, or the same with H*.
Numbers residualsOf(const Vectors &vectors, const Block &V, const Numbers &values, Factor factor)
{
  Backend &backend = vectors.backend;
  const Block R = multiplyByH(vectors, V, factor);
  backend.combine(R, {{1, R}, {tabulate(V.cols, [&](Index j) { return -values[j]; }), V}});
  const Block wide = backend.duplicate(R, Type::Double); // squares leave the range of single precision
  const Numbers squares = vectors.team.reduce(backend.dots(wide, wide));
  return tabulate(V.cols, [&](Index j) { return std::sqrt(squares[j]); });
}

} // namespace

double errorOf(EPS eps, double value, double residual)
{
  PetscReal error = 0;
  check(eps->converged(eps, PetscReal(value), 0, PetscReal(residual), &error, eps->convergedctx));
  return error;
}

double largestError(EPS eps) { return eps->nconv ? *std::max_element(eps->errest, eps->errest + eps->nconv) : 0; }

std::vector<Selected> listOf(const Progress &progress, bool partners)
{
  std::vector<Selected> list = progress.selected;
  std::vector<bool> listed(2 * progress.size());
  for (const Selected one : list) listed[2 * one.state + one.partner] = true;
  for (Index at = 0; at < length(listed); at += partners ? 1 : 2)
    if (!listed[at] && !progress.states[at / 2].displaced) list.push_back({at / 2, at % 2 == 1});
  return list;
}

void tabulateValues(const Progress &progress, const std::vector<Selected> &list, double unit, PetscScalar *values,
                    PetscReal *errors)
{
  for (const Selected one : list) {
    *values++ = PetscReal((one.partner ? -unit : unit) * progress.states[one.state].eigenvalue);
    *errors++ = PetscReal(progress.errors[one.state]);
  }
}

PetscInt storeResults(EPS eps, const Conversion &conversion, const Solver &solver, Index verified)
{
  const Space &space = conversion.space;
  const Vectors &vectors = conversion.vectors;
  const Basis &basis = solver.basis;
  const Progress &progress = solver.progress;
  const Index perState = Counting(eps, space.width).perState, selected = length(progress.selected);
  std::vector<Selected> list = listOf(progress, perState == 2);
  const Index useful =
      selected + perState * (progress.gap.below - progress.wanted + extraStates(selected / perState, false));
  const Index count = std::min(length(list), std::max<Index>(eps->ncv, useful));
  list.resize(count);
  eps->mpd = eps->ncv = narrow<PetscInt>(std::max<Index>(count, eps->ncv), "PETSc");
  requireRoomForVectors(eps, eps->ncv);
  check(EPSAllocateSolution(eps, 0));
  tabulateValues(progress, list, basis.op.survey.unit, eps->eigr, eps->errest);
  std::fill_n(eps->eigi, count, 0);
  std::iota(eps->perm, eps->perm + count, 0);

  const Loan right = vectors.borrow(eps->V, count, Access::Write),
             left = eps->twosided ? vectors.borrow(eps->W, count, Access::Write) : Loan();
  for (const Range batch : batchesOf(count)) {
    Indices states;
    for (Index i = batch.first; i < batch.end(); i++) states.push_back(list[i].state);
    // The partner [conj(y); conj(x)] is the state [u -q], and the left eigenvector is S times the right one.
    const Block Z = space.gather(basis.Z(), states, Type::Double);
    const Numbers factors = tabulate(Z.cols, [&](Index j) {
      const Selected one = list[batch.first + j / space.width];
      return (one.partner && j % 2 ? -1 : 1) / (basis[one.state].length * std::sqrt(double(space.width)));
    });
    space.backend.combine(Z, {{factors, Z}});
    const Block V = conversion.toVectors(Z);
    vectors.write(V, right.columns(batch.first, batch.count));
    if (!eps->twosided) continue;
    vectors.flip(V);
    vectors.write(V, left.columns(batch.first, batch.count));
  }
  eps->nconv = PetscInt(verified);
  return PetscInt(count);
}

bool confirmOnWholeMatrix(EPS eps, const Vectors &vectors)
{
  const bool left = eps->twosided && hasAdjoint(vectors.form.H);
  const Loan stored = vectors.borrow(eps->V, eps->nconv, Access::Read);
  for (const Range batch : batchesOf(eps->nconv)) {
    const Numbers values = tabulate(batch.count, [&](Index j) { return PetscRealPart(eps->eigr[batch.first + j]); });
    const Block V = vectors.read(stored.columns(batch.first, batch.count));
    const Numbers ofRight = residualsOf(vectors, V, values, Factor::Itself);
    vectors.flip(V);
    const Numbers ofLeft = left ? residualsOf(vectors, V, values, Factor::Adjoint) : ofRight;
    for (Index j = 0; j < batch.count; j++) {
      PetscReal &error = eps->errest[batch.first + j];
      error = PetscReal(errorOf(eps, values[j], std::max(ofRight[j], ofLeft[j])));
      if (!(error < eps->tol)) return false;
    }
  }
  return true;
}

} // namespace chasebse

#include "interface/approximation.hpp"

#include "interface/aids.hpp"
#include "problem/products.hpp"
#include "problem/sources.hpp"

#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

namespace chasebse {
namespace {

// The start has relative residuals below this in the approximate matrix, which is less than that differs from M.
constexpr double roughTolerance = 3e-3;
// An approximate matrix that needs more iterations for that is no easy one, and its rough states must do.
constexpr Index roughIterations = 20;

// Gives the vectors the signs of the true matrix.
const Vectors &alike(Vectors &vectors, const Vectors &theirs)
{
  if (theirs.signs() == theirs.signsOfHalves()) return vectors;
  const Index mine = vectors.stacked[vectors.team.rank].count;
  if (vectors.form.nested || !vectors.team.all(mine == theirs.stacked[theirs.team.rank].count))
    throw Error(PETSC_ERR_ARG_SIZ, "Its rows are not laid out as those of the matrix");
  vectors.setSigns(theirs.signs());
  return vectors;
}

// A nest counts as assembled only if that was asked of itself, but we multiply by its blocks.
bool isUsable(Mat matrix)
{
  PetscBool nest = PETSC_FALSE, multiplies = PETSC_FALSE, assembled = PETSC_FALSE;
  check(PetscObjectTypeCompare(PetscObject(matrix), MATNEST, &nest));
  check(MatAssembled(matrix, &assembled));
  if (assembled) check(MatHasOperation(matrix, MATOP_MULT, &multiplies));
  return nest || multiplies || Supplier::of(matrix).function;
}

void requireSameSize(Mat approximate, Mat exact)
{
  PetscInt rows = 0, cols = 0, size = 0;
  check(MatGetSize(approximate, &rows, &cols));
  check(MatGetSize(exact, &size, nullptr));
  if (rows != size || cols != size)
    throw Error(PETSC_ERR_ARG_SIZ,
                format("It is %lld x %lld, and the matrix has %lld rows", static_cast<long long>(rows),
                       static_cast<long long>(cols), static_cast<long long>(size)));
}

} // namespace

Approximation::Parts::Parts(Mat matrix, EPSProblemType type, const Machine &machine, Space &space,
                            const Vectors &theirs, const Operator::Wishes &wishes) :
    form(matrix, type),
    vectors(machine, form), conversion(space, alike(vectors, theirs)), source(makeSource(conversion)),
    op(space, *source, wishes)
{}

// Our own errors are verdicts on the matrix. One of the application's product ends the solve.
template <class Work> void Approximation::attempt(Work &&work)
{
  const std::optional<Error> error = space.team.attempt(work);
  if (!error) return;
  if (error->foreign) throw Error(*error);
  refusal = error->what();
  refusal.erase(std::min(refusal.find_first_of(":;"), refusal.size())); // The advice is meant for the true matrix.
}

Approximation::Approximation(EPS eps, const Machine &machine, Space &space, const Vectors &theirs,
                             const Operator::Wishes &wishes, bool fits) :
    space(space)
{
  Mat matrix = eps->st->Pmat_set ? eps->st->Pmat : nullptr;
  if (!matrix) return;

  if (!hidesEntries(theirs)) refuse("Only a shell that does not give its entries needs one");
  else if (matrix == theirs.form.H) refuse("It is the matrix itself");
  else if (invertsSpectrum(eps)) refuse("Beside an inverted shift it stands for the shifted matrix");
  else if (!isUsable(matrix)) refuse("It is not assembled, or has no product");
  else if (!fits) refuse("The memory budget has no room for it");
  else
    attempt([&] {
      requireSameSize(matrix, theirs.form.H);
      parts.emplace(matrix, eps->problem_type, machine, space, theirs, wishes);
    });
}

Initial Approximation::start(Settings settings, Source &exact)
{
  Block Z = space.states(0);
  // Where the number of states is open, a matrix in another unit could make it the whole space.
  if (settings.randomStart || settings.which.openEnded()) return {Z};
  attempt([&] {
    Operator &op = parts.value().op;
    settings.which.tolerance = roughTolerance;
    settings.which.error = [&](const State &state) {
      return state.bound() / std::max(std::abs(state.eigenvalue), op.survey.lowSize);
    };
    settings.iterations = roughIterations;
    settings.top.reset();
    settings.trace = nullptr;
    Solver solver(op, std::move(settings));
    solver.run({space.states(0)}, [&] { return solver.progress.complete() || solver.iteration >= roughIterations; });

    Indices kept;
    for (const Index j : consecutive(0, solver.statesWorthKeeping()))
      if (!solver.basis[j].displaced) kept.push_back(j);
    Z = space.gather(solver.basis.Z(), kept, Type::Double);
  });
  if (!refusal.empty()) parts.value().op.discardCopy();
  return {Z, Z.cols ? exact.board(Z) : nullptr};
}

std::string Approximation::account(const Operator &exact) const
{
  if (!refusal.empty()) return "the approximate matrix was not used. " + refusal + "\n";
  if (!parts) return "";
  const Operator::Columns &columns = parts->op.columns;
  return format("the approximate matrix multiplied %.0f columns%s\n", columns.fast + columns.exact,
                exact.approximation ? ""
                : exact.stored      ? ", until the matrix itself was assembled"
                                    : ", and was given up as too slow");
}

} // namespace chasebse

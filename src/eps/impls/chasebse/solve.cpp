// EPSSolve(): the data goes down, is iterated on under SLEPc's tests and monitors, and comes up.
#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "context.hpp"
#include "problem/sources.hpp"
#include "problem/structure.hpp"
#include "results.hpp"

namespace chasebse {
namespace {

static_assert(Precision(EPS_CHASEBSE_FP32) == Precision::FP32 && Precision(EPS_CHASEBSE_FP64) == Precision::FP64 &&
              Precision(EPS_CHASEBSE_TF32) == Precision::TF32 && Precision(EPS_CHASEBSE_BF16) == Precision::BF16);

Index wantedStates(EPS eps, const Form &form)
{
  return eps->nev ? form.statesFor(eps->nev) : form.order; // without nev the threshold decides
}

Settings settingsFor(EPS eps, const Form &form, const Options &options, double unit)
{
  Settings settings;
  settings.demand.states = wantedStates(eps, form);
  settings.demand.tolerance = eps->tol;
  settings.demand.error = [eps, unit](double value, double residual) {
    return errorOf(eps, unit * value, unit * residual);
  };
  if (const auto threshold = thresholdOf(eps)) settings.demand.threshold = threshold->value / unit;
  settings.size = eps->ncv / form.vectorsPerState();
  settings.randomStart = options.start == EPS_CHASEBSE_START_RANDOM;
  settings.backUp = options.projection == EPS_CHASEBSE_PROJECTION_NONHERMITIAN;
  settings.corrections = options.corrections;
  settings.positive = !form.paired() && eps->which != EPS_SMALLEST_REAL;
  settings.maxDegree = options.maxDegree;
  if (options.upperBound != 0) settings.top = options.upperBound / unit;
  return settings;
}

void monitor(EPS eps, const Form &form, const Solver &solver, Index converged, double unit)
{
  const Index perState = form.vectorsPerState(), count = perState * solver.basis.size();
  constexpr Index spare = 2; // some applications read errest[nconv] and errest[1] whatever the count
  std::vector<PetscScalar> values(count + spare), imaginary(count + spare);
  std::vector<PetscReal> errors(count + spare);
  tabulateValues(form, solver, unit, values.data(), errors.data());
  check(EPSMonitor(eps, eps->its, PetscInt(perState * converged), values.data(), imaginary.data(), errors.data(),
                   PetscInt(count)));
}

EPSConvergedReason stoppingTest(EPS eps, const Form &form, const Solver &solver, Index converged)
{
  // SLEPc's threshold test trusts the next Ritz value; the guard has already answered its question.
  if (thresholdOf(eps))
    return solver.complete ? EPS_CONVERGED_TOL : eps->its >= eps->max_it ? EPS_DIVERGED_ITS : EPS_CONVERGED_ITERATING;
  const Index perState = form.vectorsPerState();
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(eps->stopping(eps, eps->its, eps->max_it, PetscInt(perState * converged),
                      form.declared ? PetscInt(wantedStates(eps, form)) : eps->nev, &reason, eps->stoppingctx));
  return reason;
}

bool endIteration(EPS eps, const Form &form, const Operator &op, Solver &solver)
{
  // The last wanted state counts only once the guard has passed.
  const Index converged =
      solver.complete ? solver.verified : std::clamp<Index>(solver.progress.wanted - 1, 0, solver.progress.converged);
  eps->its = PetscInt(solver.iteration);
  requireIndicesForVectors(eps, form.vectorsPerState() * solver.basis.size()); // the basis may have grown
  op.space.team.agree();
  eps->reason = stoppingTest(eps, form, solver, converged);
  if (eps->reason > 0 && !solver.complete) {
    solver.verifyPart();
    eps->reason = stoppingTest(eps, form, solver, solver.verified);
  }
  op.space.team.agree();
  monitor(eps, form, solver, converged, op.survey.unit);
  return eps->reason != EPS_CONVERGED_ITERATING;
}

} // namespace

void solve(EPS eps)
{
  Context &context = *contextOf(eps);
  const Options &options = context.options;
  const Team team(PetscObjectComm(PetscObject(eps)));
  Mat H = nullptr;
  check(STGetMatrix(eps->st, 0, &H));
  const Form form(H, eps->problem_type);
  const Machine machine = onCudaDevice(form.A ? form.A : H) ? cudaMachine(team) : hostMachine(team);

  // The ranks meet before they take the network down.
  const auto error = team.attempt([&] {
    Space space(machine, form.order, form.paired(), std::uint64_t(options.seed));
    const Vectors vectors(space, form);
    const double departure = form.vectorsPerState() == 2 ? checkLowerRow(space, vectors) : 0;
    const auto source = makeSource(space, form, vectors);
    Operator op(space, *source,
                {Precision(options.precision), 1e6 * options.assemblyBudget, eps->ncv / form.vectorsPerState()});

    const auto given = std::exchange(context.initial, {});
    Block initial =
        vectors.toStates(vectors.read(length(given), [&](Index j, const Vectors::Visitor &take) { take(given[j]); }));
    Solver solver(op, settingsFor(eps, form, options, op.survey.unit));
    solver.run(std::move(initial), [&](Solver &solver) { return endIteration(eps, form, op, solver); });
    if (!eps->reason) eps->reason = solver.complete ? EPS_CONVERGED_TOL : EPS_DIVERGED_BREAKDOWN;

    op.discardCopy(); // to make room for the results
    space.backend.freeIdle();
    storeResults(eps, form, vectors, op, solver);
    context.report = reportOn(eps, form, op, solver);
    if (departure > 100 * std::numeric_limits<double>::epsilon()) confirmOnWholeMatrix(eps, H, departure);
  });
  if (error) throw Error(*error);
}

} // namespace chasebse

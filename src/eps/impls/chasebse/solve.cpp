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

// What a rank may spend on a basis beyond the least one, the same on all.
double basisBytes(const Space &space, const Options &options)
{
  double bytes = std::min(1e6 * options.basisBudget, nodeMemory() / 2 / space.team.ranksOnNode());
  while (bytes > 1 && !space.backend.hasRoom(Index(bytes))) bytes /= 2;
  space.backend.freeIdle();
  return space.team.reduce({bytes}, MPI_MIN)[0];
}

// A solve as SLEPc sees it.
class Session {
public:
  Session(EPS eps, const Form &form, Operator &op) :
      eps(eps), form(form), counting(form, op.space.width), op(op),
      wanted(eps->nev ? counting.statesFor(eps->nev) : op.space.order), // without nev the threshold decides
      solver(op, settings())
  {}

  void run(Block initial)
  {
    eps->reason = EPS_CONVERGED_ITERATING;
    solver.run(std::move(initial), [this](Solver &) { return endIteration(); });
    if (!eps->reason) eps->reason = solver.progress.complete() ? EPS_CONVERGED_TOL : EPS_DIVERGED_BREAKDOWN;
    if (!verified) verified = solver.verified();
  }

  EPS eps;
  const Form &form;
  const Counting counting;
  Operator &op;
  const Index wanted;
  Solver solver;
  std::optional<Index> verified;

private:
  Settings settings() const
  {
    const Options &options = contextOf(eps)->options;
    const double unit = op.survey.unit;
    Settings settings;
    settings.demand.states = wanted;
    settings.demand.tolerance = eps->tol;
    settings.demand.error = [eps = eps, unit](double value, double residual) {
      return errorOf(eps, unit * value, unit * residual);
    };
    if (const auto threshold = thresholdOf(eps)) settings.demand.threshold = threshold->value / unit;
    settings.size = eps->ncv / counting.perState;
    settings.iterations = eps->max_it;
    settings.memory = basisBytes(op.space, options);
    settings.randomStart = options.start == EPS_CHASEBSE_START_RANDOM;
    settings.backUp = options.projection == EPS_CHASEBSE_PROJECTION_NONHERMITIAN;
    settings.corrections = options.corrections;
    settings.wholeSpace = options.wholeSpace;
    settings.positive = !form.hasHalves() && eps->which != EPS_SMALLEST_REAL;
    settings.maxDegree = options.maxDegree;
    if (options.upperBound != 0) settings.top = options.upperBound / unit;
    return settings;
  }

  void monitor(Index converged) const
  {
    const Index count = counting.perState * solver.progress.size();
    constexpr Index spare = 2; // some applications read errest[nconv] and errest[1] whatever the count
    std::vector<PetscScalar> values(count + spare), imaginary(count + spare);
    std::vector<PetscReal> errors(count + spare);
    tabulateValues(solver.progress, counting.perState, op.survey.unit, count, values.data(), errors.data());
    check(EPSMonitor(eps, eps->its, PetscInt(counting.perState * converged), values.data(), imaginary.data(),
                     errors.data(), PetscInt(count)));
  }

  EPSConvergedReason stoppingTest(Index converged) const
  {
    // SLEPc's threshold test trusts the next Ritz value; the guard has already answered its question.
    if (thresholdOf(eps))
      return solver.progress.complete() ? EPS_CONVERGED_TOL : eps->its >= eps->max_it ? EPS_DIVERGED_ITS : EPS_CONVERGED_ITERATING;
    EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
    check(eps->stopping(eps, eps->its, eps->max_it, PetscInt(counting.perState * converged),
                        form.declared ? PetscInt(wanted) : eps->nev, &reason, eps->stoppingctx));
    return reason;
  }

  bool endIteration()
  {
    // The last wanted state counts only once the guard has passed.
    const Progress &progress = solver.progress;
    const Index converged = progress.complete() ? progress.wanted : std::clamp<Index>(progress.wanted - 1, 0, progress.converged);
    eps->its = PetscInt(solver.iteration);
    requireIndicesForVectors(eps, counting.perState * progress.size()); // the basis may have grown
    op.space.team.agree();
    eps->reason = stoppingTest(converged);
    verified.reset();
    if (eps->reason > 0) {
      verified = solver.verified();
      if (*verified != converged) eps->reason = stoppingTest(*verified);
    }
    op.space.team.agree();
    monitor(converged);
    return eps->reason != EPS_CONVERGED_ITERATING;
  }
};

void solveAs(EPS eps, const Machine &machine, const Vectors &vectors, const Pencil &pencil, Block given)
{
  Context &context = *contextOf(eps);
  const Options &options = context.options;
  Space space(machine, pencil, std::uint64_t(options.seed));
  const Conversion conversion(space, vectors);
  const auto source = makeSource(conversion);
  Operator op(space, *source, {Precision(options.precision), 1e6 * options.assemblyBudget});

  Session session(eps, vectors.form, op);
  session.run(conversion.toStatesOfAnyPhase(std::exchange(given, {})));
  op.discardCopy(); // to make room for the results
  space.backend.freeIdle();
  storeResults(eps, conversion, session.solver, *session.verified);
  context.report = reportOn(eps, vectors.form, session.solver);
}

} // namespace

void solve(EPS eps)
{
  Context &context = *contextOf(eps);
  const Team team(PetscObjectComm(PetscObject(eps)));
  Mat H = nullptr;
  check(STGetMatrix(eps->st, 0, &H));
  const Form form(H, eps->problem_type);
  const Machine machine = onCudaDevice(form.A ? form.A : H) ? cudaMachine(team) : hostMachine(team);

  // The ranks meet before they take the network down.
  const auto error = team.attempt([&] {
    const Vectors vectors(machine, form);
    const Structure structure(vectors, std::uint64_t(context.options.seed));
    const auto pencil = structure.cheapestPencil(eps->tol);
    const auto takeInitial = [&] {
      const auto given = std::exchange(context.initial, {});
      return vectors.read(length(given), [&](Index j, const Vectors::Visitor &take) { take(given[j]); });
    };
    solveAs(eps, machine, vectors, *pencil, takeInitial());

    if (structure.approximatedBy(*pencil) && (context.report.inexactStructure || !confirmOnWholeMatrix(eps, H)))
      solveAs(eps, machine, vectors, *structure.unpaired(), vectors.read(context.retained, columnsOf(eps->V, 0, 1)));
  });
  if (error) throw Error(*error);
}

} // namespace chasebse

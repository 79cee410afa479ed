#include "interface/solve.hpp"

#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "interface/approximation.hpp"
#include "interface/instance.hpp"
#include "interface/results.hpp"
#include "interface/room.hpp"
#include "interface/selection.hpp"
#include "operator/budget.hpp"
#include "problem/sources.hpp"
#include "problem/structure.hpp"

namespace chasebse {
namespace {

static_assert(Precision(EPS_CHASEBSE_FP32) == Precision::FP32 && Precision(EPS_CHASEBSE_FP64) == Precision::FP64 &&
              Precision(EPS_CHASEBSE_TF32) == Precision::TF32 && Precision(EPS_CHASEBSE_BF16) == Precision::BF16 &&
              Precision(EPS_CHASEBSE_AUTO) == Precision::Automatic &&
              Precision(EPS_CHASEBSE_SCALED16) == Precision::Scaled16);

// The asymmetry enters a bound once by itself, and up to once more through the projection's residual.
constexpr double asymmetryAllowance = 3;

// What a rank may spend on a basis beyond the least one, the same on all.
double basisBytes(const Space &space, const Options &options, double spare)
{
  double bytes = std::min({1e6 * options.basisBudget, nodeMemory() / 2 / space.team.ranksOnNode(), spare});
  while (bytes > 1 && !space.backend.hasRoom(Index(bytes))) bytes /= 2;
  space.backend.freeIdle();
  return space.team.reduce({bytes}, MPI_MIN)[0];
}

// This is what -info shows of the plan.
PetscErrorCode tellPlan(EPS eps, const char *line) { return PetscInfo(eps, "%s\n", line); }

Settings settingsOf(EPS eps, const Options &options, const Operator &op, double spareBytes)
{
  const Counting counting(eps, op.space.width);
  const ZeroTolerance zeroTolerance(op, eps->tol);
  const double unit = op.survey.unit;
  Settings settings;
  settings.which = whichOf(eps, counting, options.positive, unit, largestValue(op.space.order));
  settings.which.definite = op.space.shape.definite;
  settings.which.bothSigns = op.space.shape.sides.size() == 2;
  // An eigenvalue at zero has no size that an error could be relative to, so it borrows that of the entries it
  // touches.
  settings.which.error = [eps, unit, zero = zeroTolerance.above](const State &state) {
    const bool borrows = std::abs(state.eigenvalue) <= zero * state.scale && eps->conv == EPS_CONV_REL;
    return errorOf(eps, unit * (borrows ? std::min(state.scale, 1.0) : state.eigenvalue), unit * state.bound());
  };
  settings.which.asymmetryAllowance = options.acceptAsymmetry ? asymmetryAllowance : 0;
  settings.ncv = eps->ncv / counting.perState;
  settings.mayLowerNcv = ncvIsOurs(eps);
  settings.iterations = eps->max_it;
  settings.memory = basisBytes(op.space, options, spareBytes);
  settings.randomStart = options.start == EPS_CHASEBSE_START_RANDOM;
  settings.backUp = options.projection == EPS_CHASEBSE_PROJECTION_NONHERMITIAN;
  settings.corrections = options.corrections;
  settings.wholeSpace = options.wholeSpace;
  if (options.maxDegree > 0) settings.maxDegree = double(options.maxDegree);
  if (options.upperBound != 0) settings.top = options.upperBound / unit;
  if (PetscLogPrintInfo) settings.trace = [eps](const std::string &line) { check(tellPlan(eps, line.c_str())); };
  return settings;
}

// A solve as SLEPc sees it.
class Session {
public:
  Session(EPS eps, const Options &options, const Conversion &conversion, Operator &op, double spareBytes) :
      eps(eps), options(options), conversion(conversion), counting(eps, op.space.width), op(op),
      zeroTolerance(op, eps->tol), solver(op, settingsOf(eps, options, op, spareBytes))
  {}

  // `stored` becomes the number of vectors in eps->V.
  Report run(Initial initial, PetscInt &stored)
  {
    eps->reason = EPS_CONVERGED_ITERATING;
    solver.run(std::move(initial), [this] { return endIteration(); });
    if (!eps->reason) eps->reason = solver.progress.complete() ? EPS_CONVERGED_TOL : EPS_DIVERGED_BREAKDOWN;
    if (!verified) verified = solver.proveLeadingEigenpairs();
    Modes modes = stableOrAllowedModes();
    if (!op.space.shape.definite) // such eigenvalues are results like any other
      for (const Selected one : solver.progress.selected)
        modes.zero +=
            std::abs(solver.basis[one.state].eigenvalue) <= zeroTolerance.above * solver.basis[one.state].scale;

    op.discardCopy(); // to make room for the results
    op.space.backend.freeIdle();
    stored = storeResults(eps, conversion, solver, *verified);
    if (eps->which == EPS_ALL) eps->nev = std::max<PetscInt>(eps->nconv, 1); // as SLEPc's solvers do
    if (eps->reason > 0 && options.acceptAsymmetry && largestError(eps) >= eps->tol) eps->reason = EPS_CONVERGED_USER;
    return reportOn(eps, options, conversion.vectors.form, solver, std::move(modes));
  }

private:
  // Only the guard shows that there are no more modes.
  Modes stableOrAllowedModes() const
  {
    Modes modes = describeModes(op, conversion, zeroTolerance);
    if (!modes.unstable.empty() && !options.instabilities)
      throw unstable(length(modes.unstable), solver.progress.guarded && solver.region().startsAtTheLowest(),
                     modes.largestImaginary());
    return modes;
  }

  void monitor(Index converged) const
  {
    const std::vector<Selected> list = listOf(solver.progress, counting.perState == 2);
    constexpr size_t spare = 2; // some applications read errest[nconv] and errest[1] whatever the count
    std::vector<PetscScalar> values(list.size() + spare), imaginary(values.size());
    std::vector<PetscReal> errors(values.size());
    tabulateValues(solver.progress, list, op.survey.unit, values.data(), errors.data());
    check(EPSMonitor(eps, eps->its, PetscInt(converged), values.data(), imaginary.data(), errors.data(),
                     PetscInt(list.size())));
  }

  EPSConvergedReason stoppingTest(Index converged) const
  {
    // SLEPc's threshold test trusts the next Ritz value; the guard has already answered its question.
    if (countsItself(eps))
      return solver.progress.complete() ? EPS_CONVERGED_TOL
             : eps->its >= eps->max_it  ? EPS_DIVERGED_ITS
                                        : EPS_CONVERGED_ITERATING;
    EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
    const Index nev = derivesPartners(eps) ? counting.statesFor(eps->nev) : eps->nev;
    check(eps->stopping(eps, eps->its, eps->max_it, PetscInt(converged), PetscInt(nev), &reason, eps->stoppingctx));
    return reason;
  }

  bool endIteration()
  {
    const Progress &progress = solver.progress;
    if (progress.guarded && !options.instabilities) stableOrAllowedModes(); // an error need not wait for convergence
    // The last wanted state counts only once the guard has passed.
    const Index selected = length(progress.selected);
    const Index converged = progress.complete() ? selected
                                                : std::clamp<Index>(selected - counting.perState, 0,
                                                                    progress.selectedAmong(progress.converged));
    eps->its = PetscInt(solver.iteration);
    requireIndicesForVectors(eps, selected); // there may be more than were foreseen
    op.space.team.agree();
    eps->reason = stoppingTest(converged);
    verified.reset();
    if (eps->reason > 0) {
      verified = solver.proveLeadingEigenpairs();
      if (*verified != converged) eps->reason = stoppingTest(*verified);
    }
    op.space.team.agree();
    monitor(converged);
    return eps->reason != EPS_CONVERGED_ITERATING;
  }

  EPS eps;
  const Options &options;
  const Conversion &conversion;
  const Counting counting;
  Operator &op;
  const ZeroTolerance zeroTolerance;
  Solver solver;
  std::optional<Index> verified;
};

// `stored` becomes the number of vectors in eps->V.
Report solveIn(Space &space, EPS eps, const Options &options, const Machine &machine, const Vectors &vectors,
               Block given, PetscInt &stored)
{
  const Conversion conversion(space, vectors);
  const auto source = makeSource(conversion);
  setBudget(machine, 1e6 * options.memoryBudget);
  // A larger basis and the copy of a shell each get half of what the least basis leaves.
  const Index states = eps->ncv / Counting(eps, space.width).perState;
  const double spare = fitToBudget(space, states, double(bytesOfVectors(eps, eps->ncv))) / 2;
  // No budget for a copy is how an application says that its shell is far cheaper than a dense matrix.
  const bool cheap = options.assemblyBudget == 0;
  const Operator::Wishes wishes{Precision(options.precision), std::min(1e6 * options.assemblyBudget, spare), cheap,
                                options.acceptAsymmetry ? acceptedAsymmetry : structureTolerance};

  Approximation approximation(eps, machine, space, vectors, wishes, spare >= 2 * stepBytes(space, states));
  Initial initial{conversion.toStatesOfAnyPhase(std::exchange(given, {}))};
  if (const Operator *rough = approximation.op(); rough && initial.states.cols == 0)
    initial = approximation.start(settingsOf(eps, options, *rough, spare), *source);
  Operator op(space, *source, wishes, approximation.op()); // Its tests of the matrix carry that start.
  if (approximation.op() && !op.approximation) {
    approximation.refuse("It differs too much from the matrix");
    if (initial.ticket) initial = {space.states(0)};
  }

  Report report = Session(eps, options, conversion, op, spare).run(std::move(initial), stored);
  report.account += approximation.account(op);
  return report;
}

} // namespace

Report solve(EPS eps, const Options &options, InitialSpace &initial)
{
  const Team team(PetscObjectComm(PetscObject(eps)));
  Mat H = nullptr;
  check(STGetMatrix(eps->st, 0, &H));
  const Form form(H, eps->problem_type);
  const Machine machine = onCudaDevice(form.A ? form.A : H) ? cudaMachine(team) : hostMachine(team);
  Report report;

  // The ranks meet before they take the network down.
  const auto error = team.attempt([&] {
    Vectors vectors(machine, form);
    const auto solveAs = [&](const Pencil &pencil, Block given) {
      Space space(machine, pencil, std::uint64_t(options.seed), options.sharedOrder);
      return solveIn(space, eps, options, machine, vectors, std::move(given), initial.results);
    };
    const Structure structure(vectors, std::uint64_t(options.seed), options.realBlocks);
    const auto pencil = structure.cheapestPencil(eps->tol);
    report = solveAs(*pencil, initial.take(vectors));

    if (structure.approximatedBy(*pencil, report.stiff) &&
        (report.inexactStructure || !confirmOnWholeMatrix(eps, vectors))) {
      Block found = vectors.read(vectors.borrow(eps->V, initial.results, Access::Read));
      report = solveAs(*structure.unpaired(), std::move(found));
    }
  });
  if (error) throw Error(*error);
  return report;
}

} // namespace chasebse

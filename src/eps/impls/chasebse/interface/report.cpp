#include "interface/report.hpp"

#include "interface/options.hpp"
#include "interface/results.hpp"
#include "operator/budget.hpp"
#include "problem/form.hpp"
#include "solver/solver.hpp"

#include <slepc/private/epsimpl.h>

namespace chasebse {
namespace {

void diagnose(EPS eps, const Solver &solver, Report &report)
{
  const Progress &progress = solver.progress;
  const Index next = std::min(progress.converged, progress.size() - 1);
  const double reached = report.reached =
      *std::max_element(progress.errors.begin(), progress.errors.begin() + std::max(progress.wanted, next + 1));
  const State &state = progress.states[next];
  const double rounding = solver.basis.op.roundingError(state.energy(), PETSC_MACHINE_EPSILON);
  const bool asymmetry = report.inexactStructure = solver.stalled && state.asymmetry > 4 * rounding;
  if (!solver.stalled)
    report.diagnosis =
        format("Stopped after %d iterations with errors up to %.1e; raise -eps_max_it", int(eps->its), reached);
  else if (state.irreducible > 4 * std::max(rounding, state.asymmetry))
    report.diagnosis =
        format("The zero or unstable modes could not be separated to better than %.1e; raise -eps_tol", reached);
  else if (!solver.atRounding()) report.diagnosis = format("The iteration stalled with errors up to %.1e", reached);
  else
    report.diagnosis =
        format("The tolerance %.1e is beyond %s, which leaves errors up to %.1e; raise -eps_tol%s", double(eps->tol),
               asymmetry ? "the asymmetry of the matrix" : "what rounding in the working precision allows", reached,
               asymmetry ? " or symmetrise the blocks" : ", or use -eps_conv_abs for eigenvalues near zero");
  check(PetscInfo(eps, "%s\n", report.diagnosis.c_str()));
}

std::string describeCopy(const Operator &op)
{
  const PanelCopy &copy = op.copy();
  const double budget = 1e-6 * budgetFor(op.space.backend.budget);
  std::string text = copy.shares.held < 1 ? format("the budget of %.0f MB on a rank held at least %.0f%% of the tiles; "
                                                   "the rest was formed for each product\n",
                                                   budget, std::floor(100 * copy.shares.held))
                                          : format("the budget of %.0f MB on a rank held all of the tiles\n", budget);
  if (copy.shares.widened > 0)
    text += format("%.0f%% of the tiles stayed in FP32, as 16 bits rounded them too much\n",
                   std::ceil(100 * copy.shares.widened));
  return text;
}

} // namespace

Report reportOn(EPS eps, const Options &options, const Form &form, const Solver &solver, Modes modes)
{
  const Operator &op = solver.basis.op;
  const Space &space = op.space;
  const Statistics &steps = solver.statistics;
  const Numbers most = space.team.reduce({space.network.bytesSent(), double(space.backend.peakBytes())}, MPI_MAX);
  constexpr std::array precisions{"FP32", "FP64", "TF32", "BF16", "", "16 bits"};
  constexpr std::array starts{"started from random vectors", "started from the diagonal", "started from given vectors",
                              "started from the approximate matrix", "took the whole space, in a dense solve"};

  const auto taken = [&](Method method) { return int(steps.taken(method)); };

  Report report;
  report.stiff = op.hasStiffEntries();
  report.counts = {op.columns.fast, op.columns.exact, most[0], most[1], op.stored ? op.copy().shares.held : 0};
  report.account = format("given %s; %s back end, %d x %d ranks, %s\n", form.name(), space.backend.traits.name,
                          space.network.grid.rows, space.network.grid.cols, space.network.name());
  report.account +=
      format("solved as a %s %s problem\n", space.shape.entries == Field::Real ? "real" : "complex", space.shape.name);
  report.account += op.stored ? format("multiplied by dense tiles in %s\n", precisions[size_t(op.precision)])
                              : format("multiplied by the application's products, in %d calls\n", int(op.source.calls));
  if (op.stored) report.account += describeCopy(op);
  report.account += format("%s; %d states in the end\n", starts[size_t(steps.start)], int(solver.progress.size()));
  report.account +=
      format("%d filter steps, %d correction steps, %d extensions, %d back-up projections, %d runs of the guard\n",
             taken(Method::Filter), taken(Method::Correct), taken(Method::Expand), int(steps.backUpSteps),
             int(steps.guardRuns));
  report.account += format("%.0f fast and %.0f exact columns; a rank sent up to %.1f MB and held up to %.1f MB\n",
                           report.counts[0], report.counts[1], 1e-6 * most[0], 1e-6 * most[1]);
  if (op.columns.solved > 0) report.account += format("%.0f columns went through a factorisation\n", op.columns.solved);
  report.account += format("%lld sums and exchanges, %lld collectives of the hosts, %lld waits for a device\n",
                           static_cast<long long>(space.network.operations()),
                           static_cast<long long>(space.network.hostCollectives()),
                           static_cast<long long>(space.backend.tally.synchronisations));
  if (const Index order = space.sharing.largestOrder(); space.sharing.shares(order))
    report.account += format("ELPA solved small eigenproblems up to the order %d, on %d ranks\n", int(order),
                             space.sharing.ranksFor(order));
  else report.account += format("one rank solved small eigenproblems up to the order %d\n", int(order));
  if (options.projection == EPS_CHASEBSE_PROJECTION_NONHERMITIAN && space.width == 1)
    report.account += "the non-Hermitian projection was not used: only paired problems have one\n";
  if (!solver.region().startsAtTheLowest())
    report.account += format("%s left out the lower states, so instabilities and zero modes may have gone unseen\n",
                             solver.region().name());
  report.account += format("%d zero modes and %d unstable modes\n", int(modes.zero), int(modes.unstable.size()));
  report.modes = std::move(modes);
  if (eps->reason < 0) diagnose(eps, solver, report);
  else if (const double error = largestError(eps); error >= eps->tol)
    report.diagnosis = format("The matrix is slightly asymmetric, so the eigenpairs hold to %.1e, and not to the "
                              "tolerance %.1e",
                              error, double(eps->tol));
  return report;
}

} // namespace chasebse

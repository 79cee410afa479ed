// EPSChaseBSEComputeResponse(), whose manual page is in slepcchasebse.h.
#include "response/response.hpp"

#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "interface/instance.hpp"
#include "interface/room.hpp"
#include "operator/budget.hpp"
#include "problem/sources.hpp"
#include "problem/structure.hpp"
#include "solver/soft_modes.hpp"

#include <slepc/private/epsimpl.h>

#include <cmath>

namespace chasebse {
namespace {

constexpr double defaultTolerance = 1e-3;
constexpr double leastTolerance = 1e-12; // The quadrature of a Gaussian line is not much better.
constexpr double mostWidths = 1e12;      // An energy of more widths than this is lost in its own rounding.

struct Query {
  Mat dipoles;
  PetscInt count;
  const PetscReal *energies;
  double width;
  EPSChaseBSELineShape shape;
  double tolerance;
  PetscReal *real, *imaginary, *bounds, *absorption, *error;

  bool wantsPolarisability() const { return real || imaginary || bounds || !absorption; }
};

void require(bool condition, const std::string &sentence, PetscErrorCode code = PETSC_ERR_ARG_OUTOFRANGE)
{
  if (!condition) throw Error(code, sentence);
}

void requireSensible(const Query &query)
{
  require(query.count > 0 && query.energies, "The range is empty: a spectrum needs at least one energy");
  require(query.width > 0 && std::isfinite(query.width),
          format("The width of the lines must be positive and finite, not %g", query.width));
  for (PetscInt i = 0; i < query.count; i++)
    require(std::abs(query.energies[i]) < mostWidths * query.width,
            format("The energy %g is not finite, or too large for lines of the width %g", double(query.energies[i]),
                   query.width));
  require(query.shape == EPS_CHASEBSE_LORENTZIAN || query.shape == EPS_CHASEBSE_GAUSSIAN, "Unknown line shape");
  require(
      PetscReal(leastTolerance) <= query.tolerance && query.tolerance < 1,
      format("The tolerance of a spectrum must be at least %g and below 1, not %g", leastTolerance, query.tolerance));
  require(query.dipoles != nullptr, "The dipoles are NULL", PETSC_ERR_ARG_NULL);
}

// Returns this rank's rows of the dipoles as PetscScalars. The columns pass through vectors, so any type will do.
Block readDipoles(const Vectors &vectors, Mat dipoles)
{
  PetscInt rows = 0, cols = 0, mine = 0;
  check(MatGetSize(dipoles, &rows, &cols));
  check(MatGetLocalSize(dipoles, &mine, nullptr));
  require(rows == vectors.form.order && cols > 0,
          format("The dipoles are %.0f x %.0f, but need a row for each of the %.0f transitions and at least one column",
                 double(rows), double(cols), double(vectors.form.order)),
          PETSC_ERR_ARG_SIZ);
  Block D = vectors.backend.block(scalarReals * mine, cols, scalarType);
  OwnedVec column;
  vectors.team.agree();
  check(MatCreateVecs(dipoles, nullptr, column.put()));
  for (PetscInt j = 0; j < cols; j++) {
    vectors.team.agree();
    check(MatGetColumnVector(dipoles, column, j));
    transfer(vectors.backend, column, Access::Read, D.columns(j, 1));
  }
  const Block wide = vectors.backend.duplicate(D, Type::Double);
  for (const double square : vectors.team.reduce(vectors.backend.dots(wide, wide)))
    require(std::isfinite(square), "The dipoles hold NaN or Inf", PETSC_ERR_FP);
  return D;
}

// Returns the states of [conj(d); -d]. A real pencil in a complex build takes their real and imaginary parts apart.
Block dipoleStates(const Conversion &conversion, const Block &D)
{
  const Vectors &vectors = conversion.vectors;
  Backend &backend = vectors.backend;
  const Layout owners = layoutOf(vectors.team.collect(D.rows / scalarReals));
  const bool apart = conversion.space.realsPerEntry != scalarReals;
  const Block V = vectors.block(apart ? 2 * D.cols : D.cols), own = V.columns(0, D.cols);
  backend.combine(vectors.half(own, 0), {{1, moved(backend, vectors.network, D, owners, vectors.halves[0]),
                                          scalarField == Field::Complex ? Op::Conjugate : Op::Identity}});
  if (vectors.form.hasHalves())
    backend.combine(vectors.half(own, 1), {{-1, moved(backend, vectors.network, D, owners, vectors.halves[1])}});
  if (apart) backend.combine(V.columns(D.cols, D.cols), {{1, own, Op::J}});
  return conversion.halvesToStates(V);
}

// The known states are the converged ones or, before a solve, the initial space.
Index knownStates(EPS eps)
{
  PetscInt count = -eps->nini; // SLEPc counts the vectors that it has not yet copied as negative.
  if (eps->state >= EPS_STATE_SOLVED) check(EPSGetConverged(eps, &count));
  return std::max<Index>(count, 0);
}

// They come in batches, to save memory.
void takeOutKnownStates(EPS eps, const Conversion &conversion, Response &response)
{
  const Vectors &vectors = conversion.vectors;
  const bool solved = eps->state >= EPS_STATE_SOLVED;
  const Index count = knownStates(eps);
  Indices known;
  for (PetscInt i = 0; i < count; i++) {
    PetscScalar value = 1;
    PetscInt rows = 0;
    if (solved) check(EPSGetEigenvalue(eps, i, &value, nullptr));
    else check(VecGetLocalSize(eps->IS[i], &rows));
    require(solved || rows == vectors.stacked[vectors.team.rank].count,
            "The sizes of an initial vector do not match those of the matrix", PETSC_ERR_ARG_INCOMP);
    if (conversion.space.width == 1 || PetscRealPart(value) > 0) known.push_back(i);
  }
  inBatches(known, conversion.space.batch(), [&](const Indices &batch) {
    std::vector<OwnedVec> copies(solved ? batch.size() : 0);
    std::vector<Vec> columns;
    vectors.team.agree();
    for (size_t j = 0; j < batch.size(); j++) {
      if (solved) {
        check(MatCreateVecs(vectors.form.H, copies[j].put(), nullptr));
        check(EPSGetEigenvector(eps, PetscInt(batch[j]), copies[j], nullptr));
      }
      columns.push_back(solved ? Vec(copies[j]) : eps->IS[batch[j]]);
    }
    response.takeOut(conversion.toStatesOfAnyPhase(vectors.read(columns)));
  });
}

// The dipoles may not touch an instability that the solve has seen.
void requireStableSolve(EPS eps, double zero)
{
  if (eps->state < EPS_STATE_SOLVED) return;
  if (optionsOf(eps) && !reportOf(eps).modes.unstable.empty()) throw noSpectrumOfUnstableSystem();
  for (PetscInt i = 0; i < eps->nconv && eps->problem_type == EPS_HEP; i++) {
    PetscScalar value = 0;
    check(EPSGetEigenvalue(eps, i, &value, nullptr));
    if (PetscRealPart(value) < -zero) throw noSpectrumOfUnstableSystem();
  }
}

// A zero mode lies among the low transitions, so frozen ones must not decide what counts as zero.
double smallestScale(const Operator &op)
{
  const Numbers scales = op.space.backend.toHost(op.entryScales());
  const double mine = scales.empty() ? HUGE_VAL : *std::min_element(scales.begin(), scales.end());
  return op.space.team.reduce({mine}, MPI_MIN)[0];
}

Response::Settings settingsFor(EPS eps, const Query &query, const Operator &op, double eigenTolerance)
{
  const double unit = op.survey.unit;
  const Numbers energies = tabulate(query.count, [&](Index i) { return query.energies[i] / unit; });
  Response::Settings settings;
  if (query.wantsPolarisability()) settings.quantities.push_back(Quantity::Polarisability);
  if (query.absorption) settings.quantities.push_back(Quantity::Absorption);
  settings.broadening = (query.shape == EPS_CHASEBSE_GAUSSIAN ? Broadening::gaussian
                                                              : Broadening::lorentzian)(energies, query.width / unit);
  settings.tolerance = query.tolerance;
  settings.zero = ZeroTolerance(op, eigenTolerance).below * smallestScale(op);
  settings.monitor = [eps, &team = op.space.team](Index steps, double error) {
    std::array<PetscScalar, 2> values{}, imaginary{}; // Some applications read a second entry whatever the count.
    std::array<PetscReal, 2> errors{PetscReal(error)};
    team.agree();
    check(EPSMonitor(eps, PetscInt(steps), 0, values.data(), imaginary.data(), errors.data(), 1));
  };
  return settings;
}

// The inner product of two states is that of their vectors over the width of a state.
void store(const Query &query, const Response &response, const Operator &op)
{
  const auto width = double(op.space.width), scale = width / op.survey.unit;
  for (Index i = 0; i < query.count; i++) {
    const Sample &alpha = response.curves.front()[i], &absorption = response.curves.back()[i];
    const Index each = length(alpha.tensor.entries);
    for (Index k = 0; k < each; k++) {
      if (query.real) query.real[i * each + k] = PetscReal(scale * alpha.tensor.entries[k].real());
      if (query.imaginary) query.imaginary[i * each + k] = PetscReal(scale * alpha.tensor.entries[k].imag());
      if (query.absorption) query.absorption[i * each + k] = PetscReal(width * absorption.tensor.entries[k].imag());
    }
    if (query.bounds) query.bounds[i] = PetscReal(scale * alpha.bound);
  }
  if (query.error) *query.error = PetscReal(response.error);
}

void computeResponse(const Team &team, EPS eps, const Query &query)
{
  requireSensible(query);
  Mat H = nullptr, second = nullptr;
  check(EPSGetOperators(eps, &H, &second));
  require(H != nullptr, "EPSSetOperators() must be called first", PETSC_ERR_ARG_WRONGSTATE);
  require(second == nullptr, "A generalized problem has no spectrum of this kind", PETSC_ERR_SUP);
  const Options options = optionsOf(eps) ? *optionsOf(eps) : Options();
  const double eigenTolerance = eps->tol > 0 ? eps->tol : SLEPC_DEFAULT_TOL;
  const Form form(H, eps->problem_type);
  const Machine machine = onCudaDevice(form.A ? form.A : H) ? cudaMachine(team) : hostMachine(team);

  // The ranks meet before they take the network down.
  const auto error = team.attempt([&] {
    Vectors vectors(machine, form);
    const Block D = readDipoles(vectors, query.dipoles);
    const Structure structure(vectors, std::uint64_t(options.seed));
    require(!form.hasHalves() || (vectors.size() % 2 == 0 && vectors.signs() == vectors.signsOfHalves()),
            "A spectrum needs an H whose upper half is resonant, and whose lower half is antiresonant", PETSC_ERR_SUP);
    auto pencil = structure.cheapestPencil(eigenTolerance);
    if (structure.approximatedBy(*pencil, false)) pencil = structure.unpaired();
    Space space(machine, *pencil, std::uint64_t(options.seed), options.sharedOrder);
    const Conversion conversion(space, vectors);
    const auto source = makeSource(conversion);
    setBudget(machine, 1e6 * options.memoryBudget);
    // Lanczos, or a batch of known states, takes no more than a basis of that size would.
    const double spare =
        fitToBudget(space, std::max(2 * D.cols, std::min(knownStates(eps) / space.width, space.batch())), 0);
    // Sixteen bits would move the lines by more than the usual tolerance allows, and the copy would be made twice.
    const Precision precision = options.precision == EPS_CHASEBSE_AUTO ? Precision::FP32 : Precision(options.precision);
    Operator op(space, *source,
                {precision, std::min(1e6 * options.assemblyBudget, spare), options.assemblyBudget == 0,
                 options.acceptAsymmetry ? acceptedAsymmetry : structureTolerance});

    Response::Settings settings = settingsFor(eps, query, op, eigenTolerance);
    requireStableSolve(eps, settings.zero * op.survey.unit);
    Response response(op, dipoleStates(conversion, D), D.cols, std::move(settings));
    takeOutKnownStates(eps, conversion, response);
    response.run();
    store(query, response, op);
  });
  if (error) throw Error(*error);
}

} // namespace
} // namespace chasebse

// NOLINTBEGIN(readability-non-const-parameter)
PetscErrorCode EPSChaseBSEComputeResponse(EPS eps, Mat dipoles, PetscInt n, const PetscReal energies[], PetscReal width,
                                          EPSChaseBSELineShape shape, PetscReal tol, PetscReal real[],
                                          PetscReal imaginary[], PetscReal bounds[], PetscReal absorption[],
                                          PetscReal *error)
// NOLINTEND(readability-non-const-parameter)
{
  using namespace chasebse;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(eps, EPS_CLASSID, 1);
  PetscCall(EPSChaseBSERegister());
  const double tolerance =
      tol == PetscReal(PETSC_DEFAULT) || tol == PetscReal(PETSC_DETERMINE) ? defaultTolerance : tol;
  const Query query{dipoles, n, energies, width, shape, tolerance, real, imaginary, bounds, absorption, error};
  const Team team(PetscObjectComm(PetscObject(eps)));
  PetscCall(raise(eps, team.attempt([&] { computeResponse(team, eps, query); })));
  PetscFunctionReturn(PETSC_SUCCESS);
}

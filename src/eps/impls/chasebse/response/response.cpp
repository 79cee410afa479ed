#include "response/response.hpp"

#include <cmath>

namespace chasebse {
namespace {

// These are shares of the tolerance.
constexpr double roundingShare = 0.5;    // More would leave the truncation too little.
constexpr double residualShare = 0.05;   // A state's residual counts twice, and should leave most to the products.
constexpr double quadratureShare = 1e-3; // Its cost grows only with the logarithm.
constexpr double settledShare = 1e-6;    // It stays negligible after a Gaussian's weights and in a range without peaks.

// A range may hold no absorption, as inside a gap. Its highest peak then counts as this share of the largest modulus.
constexpr double leastPeak = 1e-2;

// Evaluating the curves costs as much as many steps on a small matrix, so this share of more steps may be wasted.
constexpr Index stepsPerCheck = 32;

// Without rounding the order of H would be enough. The copies of converged outliers take a few times as many.
constexpr Index mostStepsPerEntry = 200;

double highestPeak(const std::vector<Sample> &curve)
{
  double peak = 0;
  for (const Sample &sample : curve)
    for (Index a = 0; a < sample.tensor.rows; a++)
      peak = std::max({peak, std::abs(sample.tensor(a, a).imag()), leastPeak * std::abs(sample.tensor(a, a))});
  return peak;
}

} // namespace

Error noSpectrumOfUnstableSystem()
{
  return {PETSC_ERR_USER_INPUT, "The system is unstable, and so has no spectrum: an energy is negative or imaginary. "
                                "Check the ground state and the screening"};
}

Response::Response(Operator &op, const Block &U, Index dipoles, Settings settings) :
    op(op), settings(std::move(settings)), decomposition(op, U, dipoles),
    quantities(quantitiesAt(this->settings.broadening.points, op.space.pencil.folding(), decomposition.moment,
                            quadratureShare * this->settings.tolerance))
{}

// To first order, a change of H by this much changes a curve by the tolerance.
double Response::allowance() const { return settings.tolerance * settings.broadening.halfWidth; }

void Response::takeOut(const Block &states) { decomposition.takeOut(states, residualShare * allowance()); }

// Lanczos needs a definite M. Zero modes are lifted above the rounding. What neither that nor a wider copy cures is an
// instability.
void Response::run()
{
  for (bool lifted = false;;) {
    const Ending ending = iterate(lifted ? 2 * (settings.zero + op.fastError(1, 0)) : 0);
    if (ending == Ending::Done) return;
    if (ending == Ending::Indefinite && !std::exchange(lifted, true)) continue;
    if (!op.canRaisePrecision()) throw noSpectrumOfUnstableSystem();
    op.raisePrecision();
    widened = true;
  }
}

Response::Ending Response::iterate(double lift)
{
  BlockLanczos lanczos(op, decomposition.rest, lift);
  Resolvent resolvent(quantities->points, decomposition, lanczos, settledShare * settings.tolerance);
  const Index first = steps, last = first + mostStepsPerEntry * op.space.order;
  for (Index due = first, products = 0;; steps++) {
    const double perturbation = lanczos.rounding + lift + 2 * decomposition.residual;
    if (!lanczos.definite) return Ending::Indefinite;
    if (perturbation > roundingShare * allowance() && op.canRaisePrecision()) return Ending::Rounding;

    // The lines of pairs come two at a time. After an odd step one would lie at zero.
    const bool over = lanczos.width() == 0 || steps == last;
    if (over || steps == due) {
      if (evaluate(resolvent, perturbation) || over) return Ending::Done;
      due += 2 * std::max<Index>(1, (steps - first) / (2 * stepsPerCheck));
    }
    if (assemblyPays(products += lanczos.width())) op.assemble();
    lanczos.step();
    if (lanczos.definite) resolvent.extend(lanczos);
  }
}

// Returns whether more steps would be of no use.
bool Response::evaluate(const Resolvent &resolvent, double perturbation)
{
  const double rounding = perturbation / settings.broadening.halfWidth + quadratureShare * settings.tolerance;
  double truncation = 0;
  curves.clear();
  for (const Quantity quantity : settings.quantities) {
    auto &curve = curves.emplace_back(settings.broadening.apply(quantities->evaluate(quantity, resolvent.samples)));
    const double peak = highestPeak(curve);
    for (Sample &sample : curve) {
      if (sample.bound != 0) truncation = std::max(truncation, sample.bound / peak);
      sample.bound += rounding * peak;
    }
  }
  truncation = op.space.team.reduce({truncation}, MPI_MAX)[0];
  error = truncation + rounding;
  settings.monitor(steps, error);
  return error <= settings.tolerance || truncation <= (1 - roundingShare) * std::min(settings.tolerance, rounding);
}

// The number of steps is not known beforehand. A copy is made once it would have paid for itself, which at most
// doubles the cost.
bool Response::assemblyPays(Index states) const
{
  const Space &space = op.space;
  if (op.stored || widened || op.wishes.cheapProducts || !op.source.prices) return false;
  const auto order = double(space.order), reals = order * double(space.realsPerEntry);
  const double saving = op.source.prices->state - 2 * reals * reals * double(space.width);
  return double(states) * saving > order * op.source.prices->column && op.canAssemble();
}

} // namespace chasebse

#include "solver/shift_invert.hpp"

#include "common/log.hpp"
#include "solver/filter_pass.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/progress.hpp"
#include "solver/step.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A target is often an eigenvalue, where a solve would amplify the error of that state beyond all others. The shift
// therefore lies this share of a mean spacing beside it.
constexpr double offsetShare = 0.1;
// A state at the very centre counts as lying at this share of the cut, so that its rate is finite.
constexpr double nearestShare = 1e-4;
// The guard's polynomial falls by about e to this power from the shift to the cut, which mostly suffices.
constexpr double guardContrast = 9;
// It has at most this degree, so that a missing state shows before the degrees are spent.
constexpr double mostGuardDegree = 30;

} // namespace

// The eigenvalues of X for all states beyond the cut lie in an interval, which Y = (X - middle) / radius maps to [-1,
// 1].
class ShiftInvert::Damped {
public:
  Damped(const ShiftInvert &window, double cut) : folding(window.folding), shift(window.factors.value().shift)
  {
    const bool noneBelow = folding.squares() && window.centre <= cut;
    const double below = noneBelow ? 0 : 1 / beyondShift(window.centre - cut),
                 above = 1 / beyondShift(window.centre + cut);
    middle = (above + below) / 2;
    radius = (above - below) / 2;
  }

  // With x = 1 / delta for an eigenvalue of X, this is x / (x - middle). It stays finite at the shift.
  double stretch(double eigenvalue) const { return 1 / (1 - middle * beyondShift(eigenvalue)); }
  // Returns the inverse of the eigenvalue of Y, which lies in [-1, 1] within the cut.
  double inverse(double eigenvalue) const { return radius * beyondShift(eigenvalue) * stretch(eigenvalue); }

  double middle, radius;

private:
  double beyondShift(double eigenvalue) const { return folding.fold(eigenvalue) - shift; }

  Folding folding;
  double shift;
};

// Returns how far the backward error of the solves may move this eigenvalue.
double ShiftInvert::errorAt(double eigenvalue) const
{
  return folding.unfold(folding.fold(eigenvalue) + factors.value().backwardError) - eigenvalue;
}

double ShiftInvert::resolution() const { return factors ? Gap::narrowestFor(errorAt(centre)) : 0; }

// The eigenvalue of Y is about cut / distance.
double ShiftInvert::rate(Interval interval, double distance) const
{
  return distance < interval.cut ? std::acosh(interval.cut / std::max(distance, nearestShare * interval.cut)) : 0;
}

double ShiftInvert::priceOfPreparing(const Prices &prices) const
{
  return factors && factors->current() ? 0 : prices.factorisation;
}

void ShiftInvert::prepareFilter(Operator &op, Spectrum &)
{
  const double spacing = std::max(std::abs(centre), op.survey.lowSize) / double(op.space.order);
  if (!factors || !factors->current()) factors.emplace(op, folding.fold(centre + offsetShare * spacing));
}

Interval ShiftInvert::interval(const Basis &basis, const Progress &progress, const Spectrum &, bool) const
{
  const Index locked = std::min(progress.converged, progress.size() - 1);
  const double offset = std::abs(folding.unfold(factors.value().shift) - centre); // The shift must lie within the cut.
  const double least = 2 * offset + errorAt(centre) + beyondRounding * basis.op.survey.lowSize;
  return {basis[locked].distance, std::max(evenCut(progress), least), basis.op.survey.norm};
}

// With u for the inverse of the eigenvalue of Y at a state's own point t, u Y z - z = -stretch X (T z - t z).
std::optional<Block> ShiftInvert::filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const
{
  const Space &space = basis.space;
  Backend &backend = space.backend;
  const Factorisation &F = factors.value();
  const Damped damped(*this, interval.cut);
  const FilterPass pass(basis, batch, folding, [&](const State &state) {
    return std::clamp(state.eigenvalue, centre - interval.cut, centre + interval.cut);
  });
  const Index count = length(pass.degrees);
  const Numbers u = tabulate(count, [&](Index j) { return damped.inverse(pass.shifts[j]); });

  // A locked state may lie so close to the shift that it grows out of the rounding errors of a single solve.
  const Deflation deflation(basis, batch.locked, basis.op.fastType());
  const Block s = F.solve(pass.drivingTerm());
  backend.combine(s, {{tabulate(count, [&](Index j) { return -damped.stretch(pass.shifts[j]); }), s}});
  deflation.apply(s);
  const double limit = growthLimit(basis.op.fastEpsilon()) / 2; // The next solve may amplify as much as all before it.
  const auto apply = [&](Index, const Block &d) -> std::optional<Block> {
    if (grownBeyond(limit, pass.sizes, space.columnDots(d, d))) return std::nullopt;
    return F.solve(d);
  };
  return pass.finish(Numbers(count, 1), pass.changesBy({damped.middle, damped.radius, u, s, apply, &deflation}));
}

// Squaring magnifies an error most at the lower end of the window, unless the window reaches down to zero.
void ShiftInvert::prepareGuard(Operator &op, Spectrum &spectrum, const Gap &gap)
{
  const double end = centre > gap.shift() ? centre - gap.shift() : centre + gap.shift();
  prepareFilter(op, spectrum);
  while (!gap.survives(errorAt(end)) && op.canRaisePrecision()) {
    op.raisePrecision();
    prepareFilter(op, spectrum);
  }
}

// The polynomial is T_k(Y) / T_k(1 / u), where 1 / u is the least size of an eigenvalue of Y up to the gap's shift. The
// converged states are deflated after every solve, which would amplify them most.
std::optional<Block> ShiftInvert::findMissing(const Basis &basis, const GuardRequest &request) const
{
  const Logged logged(Event::Guard);
  const Space &space = basis.space;
  const double cut = interval(basis, request.progress, request.spectrum, false).cut, reach = request.gap.shift();
  const Deflatable deflated = deflatable(request.progress, request.gap, cut);
  const Deflation deflation(basis, deflated.count, basis.op.fastType());
  const Damped damped(*this, deflated.cut);
  const double low = folding.squares() ? std::max(centre - reach, 0.0) : centre - reach;
  const double u = std::min(std::max(std::abs(damped.inverse(low)), std::abs(damped.inverse(centre + reach))), 1.0);
  const auto degree = Index(std::min(guardContrast / std::acosh(1 / u), mostGuardDegree)) + 1;
  const double limit = growthLimit(basis.op.fastEpsilon());

  const auto apply = [&](const Block &X) {
    Block now = space.backend.duplicate(X, X.type), before = space.backend.zeros(X.rows, X.cols, X.type);
    double rho = 0;
    // Each polynomial on the way is at least 1 up to the shift too, so it may stop once the outcome is clear.
    for (Index k = 0; k < degree; k++) {
      const double old = std::exchange(rho, k ? u / (2 - u * rho) : u), factor = (k ? 2 : 1) * rho / damped.radius;
      space.backend.combine(
          before, {{-rho * old, before}, {factor, factors.value().solve(now)}, {-factor * damped.middle, now}});
      deflation.apply(before);
      std::swap(now, before);
      const Numbers squares = space.dots(now, now);
      const double largest = *std::max_element(squares.begin(), squares.end());
      if (largest <= request.sample.threshold(space.entryField) || !(largest < std::exp(2 * limit))) break;
    }
    return std::optional(now);
  };
  return filterRandomStates(basis, deflation, request, {[&] { return degree; }, apply});
}

} // namespace chasebse

#include "solver/shift_invert.hpp"

#include "common/log.hpp"
#include "solver/filter_pass.hpp"
#include "solver/guard.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/step.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A state at the very centre counts as lying at this share of the cut, so that its rate is finite.
constexpr double nearestShare = 1e-4;
// The guard's polynomial falls by about e to this power from the shift to the cut, which mostly suffices.
constexpr double guardContrast = 9;
// It has at most this degree, so that a missing state shows before the degrees are spent.
constexpr double mostGuardDegree = 30;

} // namespace

double ShiftInvert::resolution() const { return factors ? Gap::narrowestFor(factors->backwardError) : 0; }

// The states beyond the cut have |cut X| <= 1, and this one has cut / distance.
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
  if (!factors || !factors->current()) factors.emplace(op, centre);
}

Interval ShiftInvert::interval(const Basis &basis, const Progress &progress, const Spectrum &, bool) const
{
  const Index locked = std::min(progress.converged, progress.size() - 1);
  return {basis[locked].distance, std::max(evenCut(progress), 2 * offset()), basis.op.survey.norm};
}

// As in FilterPass, the result is written z + d with p = 1 at the state's own point, and d is driven by the residual.
// With delta = lambda - shift, that is X z = (z + s) / delta for s = -(M - shift G)^-1 r. Let u = delta / cut, and let
// rho_k be the ratio of Chebyshev polynomial k - 1 to polynomial k at 1 / u. Then d_1 = s, rho_1 = u, and with
// q = 1 / (2 - u rho_k) the next ones are rho_(k+1) = u q and d_(k+1) = 2 q (delta X d_k + s) - rho_(k+1) rho_k
// d_(k-1).
std::optional<Block> ShiftInvert::filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const
{
  const Space &space = basis.space;
  Backend &backend = space.backend;
  const Factorisation &F = factors.value();
  const Indices &degrees = batch.degrees;
  const Index count = length(degrees);
  const Type type = basis.op.fastType();
  const double cut = interval.cut - offset();
  const auto beyondShift = [&](Index j) { return basis[batch.states[j]].eigenvalue - F.shift; };
  const Numbers delta = tabulate(count, [&](Index j) { return std::clamp(beyondShift(j), -cut, cut); });

  const Block Z = space.gather(basis.Z(), batch.states, Type::Double), R = basis.residuals(batch.states);
  backend.combine(R, {{1, R}, {tabulate(count, [&](Index j) { return beyondShift(j) - delta[j]; }), Z, space.G}});
  const Numbers sizes = space.norms(R);
  backend.combine(R, {{tabulate(count, [&](Index j) { return sizes[j] > 0 ? -1 / sizes[j] : 0; }), R}});

  // A locked state may lie so close to the shift that it grows out of the rounding errors of a single solve.
  const Deflation deflation(basis, batch.locked, type);
  const Block s = F.solve(backend.duplicate(R, type));
  deflation.apply(s);
  Block d = backend.duplicate(s, type), before = backend.zeros(s.rows, s.cols, type);
  Numbers rho = tabulate(count, [&](Index j) { return delta[j] / cut; });
  const double limit = growthLimit(basis.op.fastEpsilon()) / 2; // The next solve may amplify as much as all before it.
  for (Index degree = 1, active = count; degree < degrees[0]; degree++) {
    if (grownBeyond(limit, sizes, space.dots(d, d))) break;
    // A state that has reached its degree is put into both blocks, so that it survives their swaps.
    const Index previous = active;
    while (degrees[active - 1] <= degree) active--;
    backend.copy(space.slice(d, active, previous - active), space.slice(before, active, previous - active));

    const Block Xd = F.solve(space.dual(space.slice(d, 0, active))), next = space.slice(before, 0, active);
    const Numbers old = rho, q = tabulate(active, [&](Index j) { return 1 / (2 - delta[j] / cut * old[j]); });
    for (Index j = 0; j < active; j++) rho[j] = delta[j] / cut * q[j];
    backend.combine(next, {{tabulate(active, [&](Index j) { return -rho[j] * old[j]; }), next},
                           {tabulate(active, [&](Index j) { return 2 * q[j] * delta[j]; }), Xd},
                           {tabulate(active, [&](Index j) { return 2 * q[j]; }), space.slice(s, 0, active)}});
    deflation.apply(next);
    std::swap(d, before);
  }
  backend.combine(Z, {{1, Z}, {sizes, backend.duplicate(d, Type::Double)}});
  return Z;
}

void ShiftInvert::prepareGuard(Operator &op, Spectrum &spectrum, const Gap &gap)
{
  prepareFilter(op, spectrum);
  while (!gap.survives(factors.value().backwardError) && op.canRaisePrecision()) {
    op.raisePrecision();
    prepareFilter(op, spectrum);
  }
}

// The polynomial is T_k(cut X) / T_k(cut / reach), where all that lies within the gap's shift of the centre lies within
// the reach of our own shift. The converged states are deflated after every solve, which would amplify them most.
std::optional<Block> ShiftInvert::findMissing(const Basis &basis, const GuardRequest &request) const
{
  const Logged logged(Event::Guard);
  const Space &space = basis.space;
  const Deflatable deflated = deflatable(request.progress, request.gap, evenCut(request.progress));
  const Deflation deflation(basis, deflated.count, basis.op.fastType());
  const double reach = request.gap.shift() + offset(), cut = std::max(deflated.cut - offset(), reach), u = reach / cut;
  const auto degree = Index(std::min(guardContrast / std::acosh(1 / u), mostGuardDegree)) + 1;
  const double limit = growthLimit(basis.op.fastEpsilon());

  const auto apply = [&](const Block &X) {
    Block now = space.backend.duplicate(X, X.type), before = space.backend.zeros(X.rows, X.cols, X.type);
    double rho = 0;
    // Each polynomial on the way is at least 1 within the reach too, so it may stop once the outcome is clear.
    for (Index k = 0; k < degree; k++) {
      const double q = k ? 1 / (2 - u * rho) : 1, old = std::exchange(rho, u * q);
      space.backend.combine(before,
                            {{-rho * old, before}, {(k ? 2 : 1) * q * reach, factors.value().solve(space.dual(now))}});
      deflation.apply(before);
      std::swap(now, before);
      const Numbers squares = space.dots(now, now);
      const double largest = *std::max_element(squares.begin(), squares.end());
      if (largest <= guardThreshold(space) || !(largest < std::exp(2 * limit))) break;
    }
    return std::optional(now);
  };
  return filterRandomStates(basis, deflation, request, {[&] { return degree; }, apply});
}

} // namespace chasebse

#include "solver/filter_pass.hpp"

#include <algorithm>

namespace chasebse {

FilterPass::FilterPass(const Basis &basis, const FilterBatch &batch, Folding folding,
                       const std::function<double(const State &)> &pointOf) :
    states(batch.states),
    op(basis.op), space(op.space), folding(folding)
{
  Backend &backend = space.backend;
  if (length(states) % space.width) states.push_back(states.back());
  count = length(states);
  for (Index j = 0; j < count; j++) degrees.push_back(batch.degrees[j - j % space.width]);
  Z = space.gather(basis.Z(), states, Type::Double);
  shifts = tabulate(count, [&](Index j) { return pointOf(basis[states[j]]); });
  const Block wide = basis.residuals(states);
  backend.combine(
      wide,
      {{1, wide}, {tabulate(count, [&](Index j) { return basis[states[j]].eigenvalue - shifts[j]; }), Z, space.G}});
  sizes = space.norms(wide);
  backend.combine(wide, {{tabulate(count, [&](Index j) { return sizes[j] > 0 ? 1 / sizes[j] : 0; }), wide}});
  R = backend.duplicate(space.dual(wide), op.fastType());
}

// Calls function(columns of the states, their places side by side), for the filtered columns or for the others. H takes
// the ones to the places of the others.
template <class Function>
void FilterPass::forParts(const Block &whole, bool filtered, const Block &part, Function &&function) const
{
  const Index width = space.width, swap = filtered ? 0 : width - 1;
  for (Index column = 0; column < width; column++)
    function(whole.every(width * width, (column ^ swap) * width + column), part.every(width, column));
}

Block FilterPass::partOf(const Block &whole, bool filtered) const
{
  Block part = space.backend.block(whole.rows, count, whole.type);
  forParts(whole, filtered, part, [&](const Block &from, const Block &to) { space.backend.copy(from, to); });
  return part;
}

// With R = (H - lambda) z, the term is H^2 z - lambda^2 z = (H + lambda) R.
Block FilterPass::drivingTerm() const
{
  Block s = partOf(R, true);
  if (folding.squares()) space.backend.combine(s, {{shifts, s}, {1, applyH(partOf(R, false))}});
  return s;
}

// Let rho_k be the ratio of Chebyshev polynomial k - 1 to polynomial k at 1 / u. Then d_1 = s and rho_1 = u, and with
// q = 1 / (2 - u rho_k) the next ones are rho_(k+1) = u q and d_(k+1) = 2 q (u Y d_k + s) - rho_(k+1) rho_k d_(k-1).
Block FilterPass::changesBy(const Chebyshev &polynomial) const
{
  Backend &backend = space.backend;
  const Block &s = polynomial.s;
  Block d = backend.duplicate(s, s.type), before = backend.zeros(s.rows, count, s.type);
  Numbers rho = polynomial.u;
  for (Index degree = 1, active = count; degree < degrees[0]; degree++) {
    // A column that has reached its degree is put into both blocks, so that it survives their swaps.
    const Index previous = active;
    while (degrees[active - 1] <= degree) active--;
    backend.copy(d.columns(active, previous - active), before.columns(active, previous - active));

    const Block now = d.columns(0, active), next = before.columns(0, active);
    const std::optional<Block> product = polynomial.apply(degree, now);
    if (!product) break;
    const Numbers old = rho, q = tabulate(active, [&](Index j) { return 1 / (2 - polynomial.u[j] * old[j]); });
    for (Index j = 0; j < active; j++) rho[j] = polynomial.u[j] * q[j];
    const auto times = [&](double factor) {
      return tabulate(active, [&](Index j) { return 2 * factor * rho[j] / polynomial.radius; });
    };
    backend.combine(next, {{tabulate(active, [&](Index j) { return -rho[j] * old[j]; }), next},
                           {times(1), *product},
                           {times(-polynomial.middle), now},
                           {tabulate(active, [&](Index j) { return 2 * q[j]; }), s.columns(0, active)}});
    if (polynomial.deflation) polynomial.deflation->apply(next);
    std::swap(d, before);
  }
  return d;
}

// The other column is H / lambda times the filtered one, and so changes by (factor R + H d) / lambda.
Block FilterPass::finish(const Numbers &factors, const Block &d) const
{
  Backend &backend = space.backend;
  const Block change = space.states(count, d.type);
  const auto place = [&](const Block &to, const Block &from) { backend.copy(from, to); };
  forParts(change, true, d, place);
  if (space.width == 2) {
    const Block others = partOf(R, false);
    backend.combine(others, {{tabulate(count, [&](Index j) { return factors[j ^ 1] / shifts[j ^ 1]; }), others},
                             {tabulate(count, [&](Index j) { return 1 / shifts[j ^ 1]; }), applyH(d)}});
    forParts(change, false, others, place);
  }
  backend.combine(Z, {{factors, Z}, {sizes, backend.duplicate(change, Type::Double)}});
  return Z;
}

RayleighQuotients::RayleighQuotients(const Space &space, const Block &d, const Block &metric, const Block &Td)
{
  Readings readings = space.readings();
  readings.addDots(numerators, metric, Td);
  readings.addDots(denominators, metric, d);
  readings.addDots(squares, d, d);
  readings.take();
}

bool RayleighQuotients::extendToHold(const Operator &op, Interval &interval) const
{
  constexpr double overshoot = 0.1; // A quotient that has just left the interval is short of the spectrum's end.
  const Space &space = op.space;
  const Folding folding = space.pencil.folding();
  const double limit = 4 * std::sqrt(double(space.order)); // Only an indefinite M gets so far above |M|_F.
  if (interval.top >= limit) return false;
  const double span = interval.top - (interval.bottom > -infinity ? interval.bottom : interval.cut);
  double highest = -limit, lowest = limit;
  for (Index j = 0; j < length(numerators); j++) {
    const bool overflowed = !std::isfinite(numerators[j] + denominators[j]);
    if (!overflowed && !(denominators[j] > 0)) continue;
    highest = std::max(highest, overflowed ? interval.top + span : folding.unfold(numerators[j] / denominators[j]));
    lowest = std::min(lowest, overflowed ? folding.unfold(folding.fold(interval.bottom) - span)
                                         : folding.unfold(numerators[j] / denominators[j]));
  }
  const Interval before = interval;
  if (highest > interval.top) interval.top = std::min(highest + overshoot * span, limit);
  if (lowest < interval.bottom) interval.bottom = lowest - overshoot * span;
  return interval.top > before.top || interval.bottom < before.bottom;
}

bool grownBeyond(double limit, const Numbers &sizes, const Numbers &squares)
{
  for (Index j = 0; j < length(squares); j++)
    if (sizes[j] * std::sqrt(squares[j]) > std::exp(limit)) return true;
  return false;
}

} // namespace chasebse

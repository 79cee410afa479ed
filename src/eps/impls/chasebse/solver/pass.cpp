#include "solver/pass.hpp"

#include <algorithm>

namespace chasebse {

Pass::Pass(const Basis &basis, const Indices &states, double low, double high) :
    op(basis.op), space(op.space), count(length(states)), Z(space.gather(basis.Z(), states, Type::Double))
{
  Backend &backend = space.backend;
  shifts = tabulate(count,
                    [&](Index j) { return basis[states[j]].sign * std::clamp(basis[states[j]].height(), low, high); });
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
void Pass::forParts(const Block &states, bool filtered, const Block &part, Function &&function) const
{
  const Index width = space.width, swap = filtered ? 0 : width - 1;
  for (Index column = 0; column < width; column++)
    function(states.every(width * width, (column ^ swap) * width + column), part.every(width, column));
}

Block Pass::partOf(const Block &states, bool filtered) const
{
  Block part = space.backend.block(states.rows, count, states.type);
  forParts(states, filtered, part, [&](const Block &from, const Block &to) { space.backend.copy(from, to); });
  return part;
}

// H^2 z - lambda^2 z = (H + lambda) R
Block Pass::drivingTerm() const
{
  Block s = partOf(R, true);
  if (space.shape.definite) space.backend.combine(s, {{shifts, s}, {1, applyH(partOf(R, false))}});
  return s;
}

// The other column is H / lambda times the filtered one, and so changes by (factor R + H d) / lambda.
Block Pass::finish(const Numbers &factors, const Block &d) const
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

Gauge::Gauge(const Space &space, const Block &d, const Block &metric, const Block &Td)
{
  Readings readings = space.readings();
  readings.addDots(above, metric, Td);
  readings.addDots(below, metric, d);
  readings.addDots(squares, d, d);
  readings.take();
}

bool Gauge::widen(const Operator &op, Interval &interval) const
{
  constexpr double overshoot = 0.1; // a quotient that has just left the interval is short of the end of the spectrum
  const Space &space = op.space;
  const Facts facts = factsOf(op);
  const double limit = 4 * std::sqrt(double(space.order)); // above |M|_F; only an indefinite M gets there
  if (interval.top >= limit) return false;
  const double span = interval.top - (interval.bottom > -infinity ? interval.bottom : interval.cut);
  double highest = -limit, lowest = limit;
  for (Index j = 0; j < length(above); j++) {
    const bool overflowed = !std::isfinite(above[j] + below[j]);
    if (!overflowed && !(below[j] > 0)) continue;
    highest = std::max(highest, overflowed ? interval.top + span : facts.unfold(above[j] / below[j]));
    lowest = std::min(lowest, overflowed ? facts.unfold(facts.fold(interval.bottom) - span)
                                         : facts.unfold(above[j] / below[j]));
  }
  const Interval before = interval;
  if (highest > interval.top) interval.top = std::min(highest + overshoot * span, limit);
  if (lowest < interval.bottom) interval.bottom = lowest - overshoot * span;
  return interval.top > before.top || interval.bottom < before.bottom;
}

} // namespace chasebse

// The residual-based Chebyshev filter (Kodali, Ramakrishnan and Motamarri, arXiv:2503.22652). The filtered
// vector is written z + d, and the recurrence for d is driven by s = T z - lambda^2 z. Its rounding errors
// are thus relative to the residual, and a narrow precision reaches the accuracy of a wide one.
#include "solver/filter.hpp"

#include "common/log.hpp"
#include "solver/orthonormalise.hpp"

#include <algorithm>

namespace chasebse {
namespace {

constexpr Index degreesBetweenChecks = 6; // of the top and of the growth, which take sums over the ranks

// The filter for some states whose degrees do not increase.
//
// T acts on the two columns of a pair separately, and either column gives the other. So only one is filtered: the first of
// the even states and the second of the odd ones, which side by side have the shape of states.
class Pass {
public:
  Pass(const Basis &basis, const Indices &states, const Step &step, Index locked, double top) :
      op(basis.op), space(op.space), backend(space.backend), facts(factsOf(op)), count(length(states)),
      interval{step.interval.lowest, step.interval.cut, top}, Z(space.gather(basis.Z(), states, Type::Double))
  {
    // States above the cut are expanded around it, where p has no zero.
    shifts = tabulate(count, [&](Index j) { return basis[states[j]].sign * std::min(basis[states[j]].value, interval.cut); });
    const Block wide = basis.residuals(states);
    backend.combine(wide, {{1, wide},
                           {tabulate(count, [&](Index j) { return basis[states[j]].eigenvalue() - shifts[j]; }), Z, space.G}});
    sizes = space.norms(wide);
    backend.combine(wide, {{tabulate(count, [&](Index j) { return sizes[j] > 0 ? 1 / sizes[j] : 0; }), wide}});
    R = backend.duplicate(space.dual(wide), op.fastType());
    for (Index j = 0; j < count; j++) degrees.push_back(step.products[states[j - j % space.width]]);

    if (locked && double(degrees[0]) * filterRate(facts, interval, basis[0].value) > growthLimit(facts))
      deflation.emplace(basis, locked, R.type);
  }

  // Returns the filtered states, or nothing if an eigenvalue above the top has shown itself.
  std::optional<Block> run()
  {
    const double centre = (facts.fold(interval.top) + facts.fold(interval.cut)) / 2;
    const double radius = centre - facts.fold(interval.cut);
    const Numbers t = tabulate(count, [&](Index j) { return (facts.fold(shifts[j]) - centre) / radius; });
    Numbers rho = tabulate(count, [&](Index j) { return 1 / t[j]; });

    const Block s = drivingTerm();
    Block d = backend.block(s.rows, count, s.type), before = backend.zeros(s.rows, count, s.type);
    backend.combine(d, {{tabulate(count, [&](Index j) { return rho[j] / radius; }), s}});
    for (Index degree = 1, active = count; degree < degrees[0]; degree++) {
      const Index previous = active;
      while (degrees[active - 1] <= degree) active--;
      backend.copy(d.columns(active, previous - active),
                   before.columns(active, previous - active)); // survives the swaps
      const Block now = d.columns(0, active), next = before.columns(0, active);
      const Block metric = applyMetric(op, now), Td = applyFolded(op, metric);
      if (degree % degreesBetweenChecks == 1 || degree + 1 == degrees[0]) {
        if (exceedsTop(now, metric, Td)) return std::nullopt;
        if (grownTooFar(now)) break;
      }

      const Numbers old = rho;
      for (Index j = 0; j < active; j++) rho[j] = 1 / (2 * t[j] - old[j]);
      const auto times = [&](double factor) {
        return tabulate(active, [&](Index j) { return 2 * factor * rho[j] / radius; });
      };
      backend.combine(next, {{tabulate(active, [&](Index j) { return -rho[j] * old[j]; }), next},
                             {times(1), Td},
                             {times(-centre), now},
                             {times(1), s.columns(0, active)}});
      if (deflation) deflation->apply(next);
      std::swap(d, before);
    }
    return finish(d);
  }

  double betterTop = 0;

private:
  // Calls function(columns of the states, their places side by side), for the filtered columns or for the others.
  template <class Function> void forParts(const Block &states, bool filtered, const Block &part, Function &&function) const
  {
    const Index width = space.width, swap = filtered ? 0 : width - 1;
    for (Index column = 0; column < width; column++)
      function(states.every(width * width, (column ^ swap) * width + column), part.every(width, column));
  }

  Block partOf(const Block &states, bool filtered) const
  {
    Block part = backend.block(states.rows, count, states.type);
    forParts(states, filtered, part, [&](const Block &from, const Block &to) { backend.copy(from, to); });
    return part;
  }

  // H takes the filtered columns to the places of the others, and back.
  Block applyH(const Block &X) const { return space.dual(applyM(op, X)); }

  // With R = H z - lambda z, T z - lambda^2 z = (H + lambda) R.
  Block drivingTerm() const
  {
    Block s = partOf(R, true);
    if (facts.power == 2) backend.combine(s, {{shifts, s}, {1, applyH(partOf(R, false))}});
    return s;
  }

  // The filtered column y changes by d. The other is H y / lambda, and so changes by (R + H d) / lambda.
  Block finish(const Block &d) const
  {
    const Block change = space.states(count, d.type);
    const auto place = [&](const Block &to, const Block &from) { backend.copy(from, to); };
    forParts(change, true, d, place);
    if (space.width == 2) {
      const Block others = partOf(R, false);
      const Numbers inverses = tabulate(count, [&](Index j) { return 1 / shifts[j ^ 1]; });
      backend.combine(others, {{inverses, others}, {inverses, applyH(d)}});
      forParts(change, false, others, place);
    }
    backend.combine(Z, {{1, Z}, {sizes, backend.duplicate(change, Type::Double)}});
    return Z;
  }

  // A Rayleigh quotient of T is a lower bound of its largest eigenvalue.
  bool exceedsTop(const Block &d, const Block &metric, const Block &Td)
  {
    const double limit = 4 * std::sqrt(double(space.order)); // above |M|_F; only an indefinite M gets there
    if (interval.top >= limit) return false;
    const Numbers above = space.columnDots(metric, Td), below = space.columnDots(metric, d);
    double highest = -limit;
    for (Index j = 0; j < d.cols; j++) {
      if (!std::isfinite(above[j] + below[j])) highest = std::max(highest, 2 * interval.top - interval.cut);
      else if (below[j] > 0) highest = std::max(highest, facts.unfold(above[j] / below[j]));
    }
    betterTop = std::min(highest + 0.1 * (highest - interval.cut), limit);
    return highest > interval.top;
  }

  // It happens where the lowest eigenvalue lies far below its estimate.
  bool grownTooFar(const Block &d) const
  {
    const Numbers squares = space.columnDots(d, d);
    for (Index j = 0; j < d.cols; j++)
      if (sizes[j] * std::sqrt(squares[j]) > std::exp(growthLimit(facts))) return true;
    return false;
  }

  Operator &op;
  const Space &space;
  Backend &backend;
  const Facts facts;
  const Index count;
  const Interval interval;
  Block Z, R; // H Z - Z diag(shifts) in the narrow type, with states of norm 1 in place of `sizes`
  Numbers shifts, sizes;
  Indices degrees;
  std::optional<Deflation> deflation; // where locked states would otherwise grow out of the rounding errors
};

} // namespace

double filter(Basis &basis, const Step &step)
{
  const Logged logged(Event::Filter);
  const Space &space = basis.space;
  Indices states = step.active();
  const Index locked = states.empty() ? 0 : states.front();
  std::stable_sort(states.begin(), states.end(), [&](Index i, Index j) { return step.products[i] > step.products[j]; });

  double top = step.interval.top;
  inBatches(states, space.batch(), [&](const Indices &batch) {
    Indices padded = batch;
    if (length(batch) % space.width) padded.push_back(batch.back());
    for (;;) {
      Pass pass(basis, padded, step, locked, top);
      if (const auto filtered = pass.run()) return basis.replace(batch, *filtered);
      top = pass.betterTop;
    }
  });
  return top;
}

} // namespace chasebse

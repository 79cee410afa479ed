#include "solver/filter.hpp"

#include "common/log.hpp"
#include "solver/band_pass.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/pass.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// The filtered states, whose degrees do not increase; or nothing if the interval had to be widened.
std::optional<Block> chebyshevPass(const Basis &basis, const Indices &states, const Indices &degrees, Index locked,
                                   Interval &interval)
{
  Operator &op = basis.op;
  const Space &space = op.space;
  Backend &backend = space.backend;
  const Facts facts = factsOf(op);
  const Index count = length(states);
  const Pass pass(basis, states, -infinity, interval.cut); // p has no zero there
  std::optional<Deflation> deflation; // where locked states would otherwise grow out of the rounding errors
  if (locked && double(degrees[0]) * filterRate(facts, interval, basis[0].value) > growthLimit(facts))
    deflation.emplace(basis, locked, op.fastType());
  const auto grownTooFar = [&](const Numbers &squares) { // where the lowest eigenvalue lies far below its estimate
    for (Index j = 0; j < length(squares); j++)
      if (pass.sizes[j] * std::sqrt(squares[j]) > std::exp(growthLimit(facts))) return true;
    return false;
  };

  // rho is the ratio of one Chebyshev polynomial to the next at t, which keeps p(lambda^2) = 1.
  const double centre = (facts.fold(interval.top) + facts.fold(interval.cut)) / 2,
               radius = centre - facts.fold(interval.cut);
  const Numbers t = tabulate(count, [&](Index j) { return (facts.fold(pass.shifts[j]) - centre) / radius; });
  Numbers rho = tabulate(count, [&](Index j) { return 1 / t[j]; });
  const Block s = pass.drivingTerm();
  Block d = backend.block(s.rows, count, s.type), before = backend.zeros(s.rows, count, s.type);
  backend.combine(d, {{tabulate(count, [&](Index j) { return rho[j] / radius; }), s}});
  for (Index degree = 1, active = count; degree < degrees[0]; degree++) {
    const Index previous = active;
    while (degrees[active - 1] <= degree) active--;
    backend.copy(d.columns(active, previous - active), before.columns(active, previous - active)); // survives the swaps
    const Block now = d.columns(0, active), next = before.columns(0, active);
    const Block metric = applyMetric(op, now), Td = applyFolded(op, metric);
    if (degree % degreesBetweenChecks == 1 || degree + 1 == degrees[0]) {
      const Gauge gauge(space, now, metric, Td);
      if (gauge.widen(op, interval)) return std::nullopt;
      if (grownTooFar(gauge.squares)) break;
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
  return pass.finish(Numbers(count, 1), d);
}

} // namespace

Interval filterInterval(const Basis &basis, const Progress &progress, const Bounds &bounds, bool unfiltered)
{
  if (basis.centre) return bandInterval(basis, progress, bounds);
  const Space &space = basis.space;
  const Index size = progress.size(), locked = std::min(progress.converged, size - 1);
  Interval interval{locked ? basis[locked].value : std::min(basis[0].value, bounds.lowest), progress.cut(), bounds.top};
  interval.top = std::max(interval.top, interval.lowest + leastSpan * basis.op.survey.norm);

  // A state that mixes +lambda and -lambda has a far higher Ritz value than the one that the filter sees.
  if (space.shape.definite) {
    const Numbers sizes = space.norms(space.slice(basis.MZ(), 0, size));
    interval.cut = 0;
    for (Index j = 0; j < size; j++)
      interval.cut = std::max(interval.cut, std::min(basis[j].value, sizes[j] / basis[j].length));
  }
  if (unfiltered) interval.cut = std::min(std::max(bounds.cut(size), interval.lowest), interval.cut);
  interval.cut = std::min(interval.cut, interval.top - leastDamped * (interval.top - interval.lowest));
  return interval;
}

Interval filter(Basis &basis, const Step &step)
{
  const Logged logged(Event::Filter);
  const Index width = basis.space.width;
  Indices states = step.active();
  const Index locked = states.empty() ? 0 : states.front();
  std::stable_sort(states.begin(), states.end(), [&](Index i, Index j) { return step.products[i] > step.products[j]; });

  Interval interval = step.interval;
  inBatches(states, basis.space.batch(), [&](const Indices &batch) {
    Indices padded = batch, degrees;
    if (length(batch) % width) padded.push_back(batch.back());
    for (Index j = 0; j < length(padded); j++) degrees.push_back(step.products[padded[j - j % width]]);
    std::optional<Block> filtered;
    while (!filtered)
      filtered = basis.centre ? bandPass(basis, padded, degrees, interval)
                              : chebyshevPass(basis, padded, degrees, locked, interval);
    basis.replace(batch, *filtered);
  });
  return interval;
}

} // namespace chasebse

// The residual-based Chebyshev filter (Kodali, Ramakrishnan and Motamarri, arXiv:2503.22652). The filtered
// vector is written u + d, and the recurrence for d is driven by s = T u - lambda^2 u. Its rounding errors
// are thus relative to the residual, and a narrow precision reaches the accuracy of a wide one.
#include "solver/filter.hpp"

#include "common/log.hpp"
#include "solver/degrees.hpp"
#include "solver/orthonormalise.hpp"

namespace chasebse {
namespace {

// The filter for some states whose degrees do not increase.
class Pass {
public:
  Pass(Operator &op, Basis &basis, const Indices &states, const Indices &allDegrees, Interval interval) :
      op(op), space(op.space), backend(space.backend), count(length(states)), interval(interval),
      Z(space.gather(basis.Z, states, Type::Double))
  {
    // States above the cut are expanded around it, where p has no zero.
    shifts = tabulate(count, [&](Index j) { return std::min(basis.values[states[j]], interval.cut); });
    const Block wide = space.gather(basis.R, states, Type::Double);
    backend.combine(
        wide, {{1, wide}, {tabulate(count, [&](Index j) { return basis.values[states[j]] - shifts[j]; }), Z, space.G}});
    sizes = space.norms(wide);
    backend.combine(wide, {{tabulate(count, [&](Index j) { return sizes[j] > 0 ? 1 / sizes[j] : 0; }), wide}});
    R = backend.duplicate(wide, op.fastType());
    for (const Index state : states) degrees.push_back(allDegrees[state]);

    if (basis.locked && double(degrees[0]) * interval.rate(space, basis.values[0]) > growthLimit(op))
      deflation.emplace(space, basis, R.type);
  }

  // Returns the filtered states, or nothing if an eigenvalue above the top has shown itself.
  std::optional<Block> run()
  {
    const double centre = (fold(space, interval.top) + fold(space, interval.cut)) / 2;
    const double radius = centre - fold(space, interval.cut);
    const Numbers t = tabulate(count, [&](Index j) { return (fold(space, shifts[j]) - centre) / radius; });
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
      if (degree % 6 == 1 || degree + 1 == degrees[0]) {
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
  // Column `which` of each state.
  Block columns(const Block &X, Index which) const
  {
    return X.strided(which * X.ld, X.rows, count, space.width * X.ld);
  }

  // With residuals [r1 r2], T u - lambda^2 u = -J (lambda r2 + M J r1).
  Block drivingTerm() const
  {
    if (!space.paired) return R;
    Block s = backend.block(R.rows, count, R.type);
    backend.combine(s, {{1, columns(R, 0), Op::J}});
    backend.combine(s, {{-1, applyMetric(op, s), Op::J},
                        {tabulate(count, [&](Index j) { return -shifts[j]; }), columns(R, 1), Op::J}});
    return s;
  }

  // u += d, and q = J M u / lambda becomes q += J (r1 + M d) / lambda.
  Block finish(const Block &d) const
  {
    const Block change = space.states(count, d.type);
    backend.copy(d, columns(change, 0));
    if (space.paired) {
      const Numbers inverse = tabulate(count, [&](Index j) { return 1 / shifts[j]; });
      backend.combine(columns(change, 1), {{inverse, applyMetric(op, d), Op::J}, {inverse, columns(R, 0), Op::J}});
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
      else if (below[j] > 0) highest = std::max(highest, unfold(space, above[j] / below[j]));
    }
    betterTop = std::min(highest + 0.1 * (highest - interval.cut), limit);
    return highest > interval.top;
  }

  // It happens where the lowest eigenvalue lies far below its estimate.
  bool grownTooFar(const Block &d) const
  {
    const Numbers squares = space.columnDots(d, d);
    for (Index j = 0; j < d.cols; j++)
      if (sizes[j] * std::sqrt(squares[j]) > std::exp(growthLimit(op))) return true;
    return false;
  }

  Operator &op;
  const Space &space;
  Backend &backend;
  const Index count;
  const Interval interval;
  Block Z, R; // R in the narrow type, with columns of norm 1 in place of `sizes`
  Numbers shifts, sizes;
  Indices degrees;
  std::optional<Deflation> deflation; // where locked states would otherwise grow out of the rounding errors
};

} // namespace

void filter(Operator &op, Basis &basis, const Indices &degrees, Interval &interval)
{
  const Logged logged(Event::Filter);
  Indices states;
  for (Index j = basis.locked; j < basis.size(); j++)
    if (degrees[j] > 0) states.push_back(j);
  std::stable_sort(states.begin(), states.end(), [&](Index i, Index j) { return degrees[i] > degrees[j]; });

  inBatches(states, op.space.batch(), [&](const Indices &batch) {
    for (;;) {
      Pass pass(op, basis, batch, degrees, interval);
      if (const auto filtered = pass.run()) return op.space.scatter(*filtered, batch, basis.Z);
      interval.top = pass.betterTop;
    }
  });
  basis.rough = true;
}

} // namespace chasebse

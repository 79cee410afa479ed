#include "solver/deflated.hpp"

#include <cmath>

namespace chasebse {

double liftingWidth(const Operator &op, const Basis &basis)
{
  const double upperHalf = basis.values.back() - basis.values[basis.size() / 2];
  return std::max({0.6 * upperHalf, 0.5 * op.survey.offDiagonal, 1e-6 * op.survey.norm});
}

Deflated::Deflated(Operator &op, const Basis &basis, const Numbers &slopes, bool exact) :
    type(exact ? Type::Double : op.fastType()), K{op.localDiagonal(type), liftingWidth(op, basis), op.space.paired},
    op(op), space(op.space), exact(exact)
{
  const Index size = basis.size();
  const Numbers weights = tabulate(size, [&](Index j) {
    const double lift = basis.values.back() - basis.values[j] + K.width;
    return std::sqrt(lift) / std::hypot(1, slopes[j] * basis.residuals[j] / 3); // keeps |V| moderate
  });
  V = space.states(size, type);
  for (Index first = 0; first < size; first += space.batch()) {
    const Index count = std::min(space.batch(), size - first);
    const Block wide = space.states(count);
    const Numbers tilts = tabulate(count, [&](Index j) { return weights[first + j] * slopes[first + j]; });
    space.backend.combine(wide, {{part(weights, first, count), space.slice(basis.Z, first, count), space.G},
                                 {tilts, space.slice(basis.R, first, count)}});
    space.backend.copy(wide, space.slice(V, first, count));
  }
}

void Deflated::apply(const Numbers &shifts, const Block &X, const Block &Y) const
{
  Backend &backend = space.backend;
  if (exact) op.applyExact(X, Y);
  else op.applyFast(X, Y);
  backend.combine(Y, {{1, Y}, {tabulate(length(shifts), [&](Index j) { return -shifts[j]; }), X, space.G}});

  Block C = space.gram(V, X);
  if (space.paired) { // (C + G C) / 2 holds the products of the states read as complex vectors u + iq
    const Block real = std::exchange(C, backend.block(C.rows, C.cols, type));
    backend.combine(C, {{0.5, real}, {0.5, real, Op::G}});
  }
  backend.multiply(space.field, false, 1, V, C, 1, Y);
}

Deflated::Solution Deflated::solve(Numbers shifts, const Block &B, const Limits &limits) const
{
  Backend &backend = space.backend;
  const Index count = space.count(B);
  constexpr double flat = 1e-9; // a curvature of K^-1 F below this counts as none
  Solution solution{space.states(count, type), Indices(count), Numbers(count), {}};
  const Block X = backend.zeros(B.rows, B.cols, type), P = space.states(count, type), W = space.states(count, type);
  backend.precondition(K, Power::Inverse, shifts, B, P);
  const Numbers initial = space.dots(B, P);
  Numbers rho = initial;
  Indices stateIn(count); // the states that are not yet done fill the leading slots
  std::iota(stateIn.begin(), stateIn.end(), 0);

  for (Index step = 1, active = count; active > 0; step++) {
    const auto leading = [&](const Block &block) { return space.slice(block, 0, active); };
    const Block x = leading(X), r = leading(B), p = leading(P), w = leading(W);
    shifts.resize(active);
    apply(shifts, p, w);
    const Numbers curvature = space.dots(p, w);
    const Numbers alpha = tabulate(
        active, [&](Index j) { return rho[j] > 0 ? rho[j] / std::max(std::abs(curvature[j]), flat * rho[j]) : 0; });
    std::vector<bool> failed(active);
    for (Index j = 0; j < active; j++) failed[j] = !(curvature[j] > flat * rho[j]);
    backend.combine(x,
                    {{tabulate(active, [&](Index j) { return limits.witness && failed[j] ? 0 : 1; }), x}, {alpha, p}});
    backend.combine(r, {{1, r}, {tabulate(active, [&](Index j) { return -alpha[j]; }), w}});
    backend.precondition(K, Power::Inverse, shifts, r, w);
    const Numbers next = space.dots(r, w);
    backend.combine(p, {{tabulate(active, [&](Index j) { return rho[j] > 0 ? next[j] / rho[j] : 0; }), p}, {1, w}});

    rho = next;
    for (Index slot = active - 1; slot >= 0; slot--) {
      const Index state = stateIn[slot];
      const double reduction = initial[state] > 0 ? std::sqrt(rho[slot] / initial[state]) : 0;
      const bool done = reduction <= limits.reductions[state] || rho[slot] <= limits.threshold;
      if (!done && !failed[slot] && step < limits.steps) continue;
      if (!done || failed[slot]) solution.unfinished.push_back(state);
      solution.steps[state] = step;
      solution.reductions[state] = std::min(reduction, 1.0);
      backend.copy(space.slice(X, slot, 1), space.slice(solution.X, state, 1));

      if (slot == --active) continue;
      for (const Block &block : {X, B, P}) backend.copy(space.slice(block, active, 1), space.slice(block, slot, 1));
      stateIn[slot] = stateIn[active];
      shifts[slot] = shifts[active];
      rho[slot] = rho[active];
    }
  }
  return solution;
}

} // namespace chasebse

#include "solver/deflated.hpp"

namespace chasebse {
namespace {

constexpr double flat = 1e-9; // a curvature of K^-1 F below this counts as none
// The diagonal misplaces values by a part of the off-diagonal norm, so a tight cluster counts as spread over this
// share.
constexpr double leastSpreadShare = 0.25;

} // namespace

double liftingLevel(const Operator &op, const States &states, double headroom)
{
  const double last = states.back().value, spread = last - states[states.size() / 2].value;
  return last +
         std::max({headroom * spread, leastSpreadShare * headroom * op.survey.offDiagonal, 1e-6 * op.survey.norm});
}

Deflated::Deflated(const Basis &basis, const Approximation &approximation, double level, const Numbers &slopes,
                   bool exact) :
    type(exact ? Type::Double : basis.op.fastType()),
    op(basis.op), space(op.space), approximation(approximation), exact(exact), V(space.states(length(slopes), type))
{
  inBatches(consecutive(0, length(slopes)), space.batch(), [&](const Indices &batch) {
    const Index first = batch[0], count = length(batch);
    const Numbers weights = tabulate(count, [&](Index j) { // the divisor keeps |V| moderate
      return std::sqrt(level - basis[first + j].value) /
             std::hypot(1, slopes[first + j] * basis[first + j].residual / 3);
    });
    const Block wide = basis.residuals(batch);
    space.backend.combine(wide, {{tabulate(count, [&](Index j) { return weights[j] * slopes[first + j]; }), wide},
                                 {weights, space.slice(basis.Z(), first, count), space.G}});
    space.backend.copy(wide, space.slice(V, first, count));
  });
}

// Y = F X, given M X.
void Deflated::addRest(const Numbers &shifts, const Block &X, const Block &MX, const Block &Y) const
{
  Backend &backend = space.backend;
  backend.combine(Y, {{1, MX}, {tabulate(length(shifts), [&](Index j) { return -shifts[j]; }), X, space.G}});
  // Averaging with mix leaves the products with the states, and drops those with their partners.
  const Block both = space.gram(V, X), C = backend.block(both.rows, both.cols, type);
  backend.combine(C, {{0.5, both}, {0.5, both, space.shape.mix}});
  space.combination(1, V, C, 1, Y);
}

Deflated::Solution Deflated::solve(std::vector<Target> targets, const Block &B, bool witness) const
{
  Backend &backend = space.backend;
  const Index count = space.count(B);
  const auto work = [&] { return space.states(count, type); };
  const Block X = backend.zeros(B.rows, B.cols, type), MX = backend.zeros(B.rows, B.cols, type);
  const Block P = work(), MP = work(), W = work();
  const auto column = [&](double Target::*member, Index active) {
    return tabulate(active, [&](Index j) { return targets[j].*member; });
  };
  approximation.precondition(Power::Inverse, column(&Target::shift, count), column(&Target::floor, count), B, P);
  Numbers rho = space.dots(B, P);
  for (Index j = 0; j < count; j++)
    targets[j].threshold = std::max(targets[j].threshold, targets[j].reduction * targets[j].reduction * rho[j]);

  // The states that are not yet done fill the leading slots, and the others hold their results.
  Solution solution{{}, {}, Indices(count), {}};
  Indices stateIn = consecutive(0, count);
  for (Index step = 1, active = count; active > 0; step++) {
    const auto leading = [&](const Block &block) { return space.slice(block, 0, active); };
    const Block r = leading(B), p = leading(P), Mp = leading(MP), w = leading(W);
    const Numbers shifts = column(&Target::shift, active);
    if (exact) op.applyExact(p, Mp);
    else op.applyFast(p, Mp);
    addRest(shifts, p, Mp, w);
    const Numbers curvature = space.dots(p, w);
    const auto failed = [&](Index j) { return !(curvature[j] > flat * rho[j]); };
    const Numbers alpha = tabulate(
        active, [&](Index j) { return rho[j] > 0 ? rho[j] / std::max(std::abs(curvature[j]), flat * rho[j]) : 0; });
    const Numbers kept = tabulate(active, [&](Index j) { return witness && failed(j) ? 0 : 1; });
    backend.combine(leading(X), {{kept, leading(X)}, {alpha, p}});
    backend.combine(leading(MX), {{kept, leading(MX)}, {alpha, Mp}});
    backend.combine(r, {{1, r}, {tabulate(active, [&](Index j) { return -alpha[j]; }), w}});
    approximation.precondition(Power::Inverse, shifts, column(&Target::floor, active), r, w);
    const Numbers next = space.dots(r, w);
    backend.combine(p, {{tabulate(active, [&](Index j) { return rho[j] > 0 ? next[j] / rho[j] : 0; }), p}, {1, w}});

    for (Index slot = active - 1; slot >= 0; slot--) {
      const bool broken = failed(slot), done = next[slot] <= targets[slot].threshold;
      rho[slot] = next[slot];
      if (!done && !broken && step < targets[slot].steps) continue;
      if (!done || broken) solution.unfinished.push_back(stateIn[slot]);
      solution.steps[stateIn[slot]] = step;
      if (slot == --active) continue;
      const auto one = [&](const Block &block, Index at) { return space.slice(block, at, 1); };
      for (const Block &block : {B, P}) backend.copy(one(block, active), one(block, slot));
      for (const Block &block : {X, MX}) {
        backend.copy(one(block, slot), one(W, 0));
        backend.copy(one(block, active), one(block, slot));
        backend.copy(one(W, 0), one(block, active));
      }
      std::swap(stateIn[slot], stateIn[active]);
      targets[slot] = targets[active];
      rho[slot] = rho[active];
    }
  }
  space.scatter(X, stateIn, solution.X = P);
  space.scatter(MX, stateIn, solution.MX = MP);
  return solution;
}

} // namespace chasebse

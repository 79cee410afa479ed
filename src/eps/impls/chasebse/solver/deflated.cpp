#include "solver/deflated.hpp"

namespace chasebse {
namespace {

// The diagonal misplaces values by a part of the off-diagonal norm, so a tight cluster counts as spread over this
// share.
constexpr double leastSpreadShare = 0.25;

// Until a state has shown its own rate, r* K^-1 r is taken to fall by e^this in a step, which few solves beat.
constexpr double hopefulRate = 7;
constexpr Index mostBlindSteps = 12; // so that a breakdown is seen soon

// How many more steps it should take, at its mean rate so far.
double stepsLeft(const Descent &d)
{
  const double rate = d.steps > 0 ? std::log(d.first / d.rho) / d.steps : hopefulRate;
  const double fall = d.steps > 0       ? d.rho / d.threshold
                      : d.reduction > 0 ? 1 / (d.reduction * d.reduction)
                                        : 1 / d.threshold;
  return std::min(rate > 0 ? std::ceil(std::log(fall) / rate) : infinity, d.mostSteps - d.steps);
}

// The steps until the host looks again at which states are over. Those that end earlier idle along, for at most the
// given share of the products.
Index stepsUntilLook(const Descent *active, Index count, double idleShare)
{
  Index steps = 1;
  for (; idleShare > 0 && steps < mostBlindSteps; steps++) {
    double idle = 0;
    for (Index j = 0; j < count; j++) idle += std::max(double(steps + 1) - stepsLeft(active[j]), 0.0);
    if (!(idle <= idleShare * double(count * (steps + 1)))) break;
  }
  return steps;
}

// Brings the Descents that are not over to the front of the first `active`. Returns the pairs that it has exchanged.
Indices partition(std::vector<Descent> &descents, Index &active)
{
  Indices pairs;
  for (Index slot = 0;; slot++) {
    while (active > slot && descents[active - 1].over != 0) active--;
    if (slot == active) return pairs;
    if (descents[slot].over == 0) continue;
    std::swap(descents[slot], descents[--active]);
    pairs.insert(pairs.end(), {slot, active});
  }
}

// The same exchanges for the columns of the states.
Block columnPairs(const Space &space, const Indices &pairs)
{
  Numbers columns;
  for (size_t i = 0; i < pairs.size(); i += 2)
    for (Index column = 0; column < space.width; column++)
      for (const Index state : {pairs[i], pairs[i + 1]}) columns.push_back(double(space.width * state + column));
  return space.backend.fromHost(columns).reshaped(2, length(columns) / 2);
}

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

// One step for the leading states, which are as many as the Descents.
void Deflated::step(const Vectors &all, const std::vector<Target> &targets, const Block &descents) const
{
  Backend &backend = space.backend;
  const Index count = descents.cols;
  const auto leading = [&](const Block &block) { return space.slice(block, 0, count); };
  const auto scalar = [&](size_t offset) { return descents.rowRange(Index(offset / sizeof(double)), 1); };
  const Block x = leading(all.X), Mx = leading(all.MX), r = leading(all.R);
  const Block p = leading(all.P), Mp = leading(all.MP), w = leading(all.W);
  const Block kept = scalar(offsetof(Descent, kept)), alpha = scalar(offsetof(Descent, alpha));

  if (exact) op.applyExact(p, Mp);
  else op.applyFast(p, Mp);
  addRest(tabulate(count, [&](Index j) { return targets[j].shift; }), p, Mp, w);
  takeSum(Descent::Sum::Curvature, p, w, descents);
  backend.combine(x, {{kept, x}, {alpha, p}});
  backend.combine(Mx, {{kept, Mx}, {alpha, Mp}});
  backend.combine(r, {{1, r}, {scalar(offsetof(Descent, minusAlpha)), w}});
  precondition(targets, r, w);
  takeSum(Descent::Sum::Next, r, w, descents);
  backend.combine(p, {{scalar(offsetof(Descent, beta)), p}, {1, w}});
}

void Deflated::precondition(const std::vector<Target> &targets, const Block &X, const Block &Y) const
{
  approximation.precondition(Power::Inverse, tabulate(space.count(X), [&](Index j) { return targets[j].shift; }),
                             tabulate(space.count(X), [&](Index j) { return targets[j].floor; }), X, Y);
}

void Deflated::takeSum(Descent::Sum which, const Block &X, const Block &Y, const Block &descents) const
{
  const Block sums = space.backend.block(X.cols, 1);
  space.backend.dotsInto(X, Y, sums);
  space.network.sum(sums);
  space.backend.descend(which, sums, descents);
}

Deflated::Solution Deflated::solve(std::vector<Target> targets, const Block &B, bool witness) const
{
  Backend &backend = space.backend;
  const Index count = space.count(B);
  const auto work = [&] { return space.states(count, type); };
  const auto zeros = [&] { return backend.zeros(B.rows, B.cols, type); };
  const Vectors all{zeros(), zeros(), B, work(), work(), work()};

  std::vector<Descent> descents;
  descents.reserve(count);
  for (const Target &target : targets)
    descents.push_back({target.reduction, target.threshold, double(target.steps), double(witness)});
  const Block onHost = Block::view(reinterpret_cast<double *>(descents.data()), descentRows, count, descentRows);
  const Block onBackend = backend.block(descentRows, count);
  backend.upload(onHost, onBackend);
  precondition(targets, B, all.P);
  takeSum(Descent::Sum::First, B, all.P, onBackend);

  // The states that are not yet over fill the leading slots, and the others hold their results.
  const double idleShare = op.stored && !exact ? backend.traits.idleShare : 0; // other products are dear
  Indices stateIn = consecutive(0, count);
  std::vector<Block> exchanges;
  for (Index active = count; active > 0;) {
    for (Index steps = stepsUntilLook(descents.data(), active, idleShare); steps > 0; steps--)
      step(all, targets, onBackend.columns(0, active));
    backend.download(onBackend.columns(0, active), onHost.columns(0, active));
    const Indices pairs = partition(descents, active);
    if (pairs.empty()) continue;
    for (size_t i = 0; i < pairs.size(); i += 2) {
      std::swap(stateIn[pairs[i]], stateIn[pairs[i + 1]]);
      std::swap(targets[pairs[i]], targets[pairs[i + 1]]);
    }
    exchanges.push_back(columnPairs(space, pairs));
    for (const Block &block : {all.X, all.MX, all.R, all.P}) backend.swapColumns(exchanges.back(), block);
    backend.upload(onHost.columns(0, active), onBackend.columns(0, active));
  }
  for (; !exchanges.empty(); exchanges.pop_back())
    for (const Block &block : {all.X, all.MX}) backend.swapColumns(exchanges.back(), block);

  Solution solution{all.X, all.MX, Indices(count), {}};
  for (Index slot = count - 1; slot >= 0; slot--) {
    const Descent &d = descents[slot];
    solution.steps[stateIn[slot]] = Index(d.steps);
    if (d.broken != 0 || !(d.rho <= d.threshold)) solution.unfinished.push_back(stateIn[slot]);
  }
  return solution;
}

} // namespace chasebse

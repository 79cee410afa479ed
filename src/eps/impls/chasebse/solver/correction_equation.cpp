#include "solver/correction_equation.hpp"

namespace chasebse {
namespace {

// The diagonal misplaces values by a part of the off-diagonal norm, so a tight cluster counts as spread over this
// share.
constexpr double leastSpreadShare = 0.25;

// The level lies at least this share above the last state, which FP32 can still tell apart.
constexpr double leastLift = 1e-5;

// The part of a column of V along the residual counts as at most this many times that along G z.
constexpr double longestTilt = 3;

// Until a state has shown its own rate, r* K^-1 r is taken to fall by e^this in a step, which few solves beat.
constexpr double hopefulRate = 7;
constexpr Index mostBlindSteps = 12; // The host looks at least so often, so that a breakdown is seen soon.

// Returns how many more steps a state should take, at its mean rate so far.
double stepsLeft(const CgState &d)
{
  const double rate = d.steps > 0 ? std::log(d.first / d.rho) / d.steps : hopefulRate;
  const double fall = d.steps > 0       ? d.rho / d.threshold
                      : d.reduction > 0 ? 1 / (d.reduction * d.reduction)
                                        : 1 / d.threshold;
  return std::min(rate > 0 ? std::ceil(std::log(fall) / rate) : infinity, d.mostSteps - d.steps);
}

// Returns the steps until the host looks again at which states are over. Those that end earlier idle along, for at most
// the given share of the products.
Index stepsUntilLook(const CgState *active, Index count, double idleShare)
{
  Index steps = 1;
  for (; idleShare > 0 && steps < mostBlindSteps; steps++) {
    double idle = 0;
    for (Index j = 0; j < count; j++) idle += std::max(double(steps + 1) - stepsLeft(active[j]), 0.0);
    if (!(idle <= idleShare * double(count * (steps + 1)))) break;
  }
  return steps;
}

// Brings the CgStates that are not over to the front of the first `active`. Returns the pairs that it has exchanged.
Indices partition(std::vector<CgState> &cgStates, Index &active)
{
  Indices pairs;
  for (Index slot = 0;; slot++) {
    while (active > slot && cgStates[active - 1].over != 0) active--;
    if (slot == active) return pairs;
    if (cgStates[slot].over == 0) continue;
    std::swap(cgStates[slot], cgStates[--active]);
    pairs.insert(pairs.end(), {slot, active});
  }
}

// Returns the same exchanges for the columns of the states.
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
  const double last = states.back().energy(), spread = last - states[states.size() / 2].energy();
  return last + std::max({headroom * spread, leastSpreadShare * headroom * op.survey.offDiagonal,
                          leastLift * std::max(std::abs(last), op.survey.lowSize)});
}

CorrectionEquation::CorrectionEquation(const Basis &basis, const Preconditioner &preconditioner, double level,
                                       const Numbers &slopes, bool exact) :
    type(exact ? Type::Double : basis.op.fastType()),
    op(basis.op), space(op.space), preconditioner(preconditioner), exact(exact), V(space.states(length(slopes), type))
{
  inBatches(consecutive(0, length(slopes)), space.batch(), [&](const Indices &batch) {
    const Index first = batch[0], count = length(batch);
    const Numbers weights = tabulate(count, [&](Index j) { // The divisor keeps |V| moderate.
      return std::sqrt(level - basis[first + j].energy()) /
             std::hypot(1, slopes[first + j] * basis[first + j].residual / longestTilt);
    });
    const Block wide = basis.residuals(batch);
    space.backend.combine(wide, {{tabulate(count, [&](Index j) { return weights[j] * slopes[first + j]; }), wide},
                                 {weights, space.slice(basis.Z(), first, count), space.G}});
    space.backend.copy(wide, space.slice(V, first, count));
  });
}

// Sets Y = F X, given M X.
void CorrectionEquation::addRest(const Numbers &shifts, const Block &X, const Block &MX, const Block &Y) const
{
  Backend &backend = space.backend;
  backend.combine(Y, {{1, MX}, {tabulate(length(shifts), [&](Index j) { return -shifts[j]; }), X, space.G}});
  space.combination(1, V, space.withoutPartners(space.gram(V, X)), 1, Y);
}

// Takes one step for the leading states, which are as many as the CgStates.
void CorrectionEquation::step(const Vectors &all, const std::vector<Target> &targets, const Block &cgStates) const
{
  Backend &backend = space.backend;
  const Index count = cgStates.cols;
  const auto leading = [&](const Block &block) { return space.slice(block, 0, count); };
  const auto scalar = [&](size_t offset) { return cgStates.rowRange(Index(offset / sizeof(double)), 1); };
  const Block x = leading(all.X), Mx = leading(all.MX), r = leading(all.R);
  const Block p = leading(all.P), Mp = leading(all.MP), w = leading(all.W);
  const Block kept = scalar(offsetof(CgState, kept)), alpha = scalar(offsetof(CgState, alpha));

  if (exact) op.applyExact(p, Mp);
  else op.applyFast(p, Mp);
  addRest(tabulate(count, [&](Index j) { return targets[j].shift; }), p, Mp, w);
  takeSum(CgState::Sum::Curvature, p, w, cgStates);
  backend.combine(x, {{kept, x}, {alpha, p}});
  backend.combine(Mx, {{kept, Mx}, {alpha, Mp}});
  backend.combine(r, {{1, r}, {scalar(offsetof(CgState, minusAlpha)), w}});
  precondition(targets, r, w);
  takeSum(CgState::Sum::Next, r, w, cgStates);
  backend.combine(p, {{scalar(offsetof(CgState, beta)), p}, {1, w}});
}

void CorrectionEquation::precondition(const std::vector<Target> &targets, const Block &X, const Block &Y) const
{
  preconditioner.precondition(Power::Inverse, tabulate(space.count(X), [&](Index j) { return targets[j].shift; }),
                              tabulate(space.count(X), [&](Index j) { return targets[j].floor; }), X, Y);
}

void CorrectionEquation::takeSum(CgState::Sum which, const Block &X, const Block &Y, const Block &cgStates) const
{
  const Block sums = space.backend.block(X.cols, 1);
  space.backend.dotsInto(X, Y, sums);
  space.network.sum(sums);
  space.backend.advanceCg(which, sums, cgStates);
}

CorrectionEquation::Solution CorrectionEquation::solve(std::vector<Target> targets, const Block &B, bool witness) const
{
  Backend &backend = space.backend;
  const Index count = space.count(B);
  const auto work = [&] { return space.states(count, type); };
  const auto zeros = [&] { return backend.zeros(B.rows, B.cols, type); };
  const Vectors all{zeros(), zeros(), B, work(), work(), work()};

  std::vector<CgState> cgStates;
  cgStates.reserve(count);
  for (const Target &target : targets)
    cgStates.push_back({target.reduction, target.threshold, double(target.steps), double(witness)});
  const Block onHost = Block::view(reinterpret_cast<double *>(cgStates.data()), cgStateRows, count, cgStateRows);
  const Block onBackend = backend.block(cgStateRows, count);
  backend.upload(onHost, onBackend);
  precondition(targets, B, all.P);
  takeSum(CgState::Sum::First, B, all.P, onBackend);

  // The states that are not yet over fill the leading slots, and the others hold their results.
  const double idleShare = op.stored && !exact ? backend.traits.idleShare : 0; // Other products are dear.
  Indices stateIn = consecutive(0, count);
  std::vector<Block> exchanges;
  for (Index active = count; active > 0;) {
    for (Index steps = stepsUntilLook(cgStates.data(), active, idleShare); steps > 0; steps--)
      step(all, targets, onBackend.columns(0, active));
    backend.download(onBackend.columns(0, active), onHost.columns(0, active));
    const Indices pairs = partition(cgStates, active);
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
    const CgState &d = cgStates[slot];
    solution.steps[stateIn[slot]] = Index(d.steps);
    if (d.broken != 0 || !(d.rho <= d.threshold)) solution.unfinished.push_back(stateIn[slot]);
  }
  return solution;
}

} // namespace chasebse

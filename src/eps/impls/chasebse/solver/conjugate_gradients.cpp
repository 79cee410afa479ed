#include "solver/conjugate_gradients.hpp"

namespace chasebse {
namespace {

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

ConjugateGradients::ConjugateGradients(const CorrectionEquation &F, std::vector<Target> goals, const Block &B,
                                       bool witness) :
    F(F),
    space(F.op.space), active(space.count(B)), targets(std::move(goals)),
    onBackend(space.backend.block(cgStateRows, active)), X(space.backend.zeros(B.rows, B.cols, F.type)),
    MX(space.backend.zeros(B.rows, B.cols, F.type)), R(B), P(space.states(active, F.type)),
    MP(space.states(active, F.type)), W(space.states(active, F.type)), stateIn(consecutive(0, active))
{
  cgStates.reserve(active);
  for (const Target &target : targets)
    cgStates.push_back({target.reduction, target.threshold, double(target.steps), double(witness)});
  space.backend.upload(onHost(), onBackend);
  F.precondition(shifts(), R, P);
  takeSum(CgState::Sum::First, R, P);
}

CorrectionEquation::Shifts ConjugateGradients::shifts() const
{
  return {tabulate(active, [&](Index j) { return targets[j].shift; }),
          tabulate(active, [&](Index j) { return targets[j].floor; })};
}

Block ConjugateGradients::onHost()
{
  return Block::view(reinterpret_cast<double *>(cgStates.data()), cgStateRows, active, cgStateRows);
}

void ConjugateGradients::takeSum(CgState::Sum which, const Block &U, const Block &V) const
{
  const Block sums = space.backend.block(U.cols, 1);
  space.backend.dotsInto(U, V, sums);
  space.network.sum(sums);
  space.backend.advanceCg(which, sums, onBackend.columns(0, active));
}

// On entry MP holds the products of the directions.
void ConjugateGradients::step()
{
  Backend &backend = space.backend;
  const auto scalar = [&](size_t offset) {
    return onBackend.columns(0, active).rowRange(Index(offset / sizeof(double)), 1);
  };
  const Block x = leading(X), Mx = leading(MX), r = leading(R), p = leading(P), Mp = leading(MP), w = leading(W);
  const Block kept = scalar(offsetof(CgState, kept)), alpha = scalar(offsetof(CgState, alpha));
  const CorrectionEquation::Shifts now = shifts();

  F.complete(now.shifts, p, Mp, w);
  takeSum(CgState::Sum::Curvature, p, w);
  backend.combine(x, {{kept, x}, {alpha, p}});
  backend.combine(Mx, {{kept, Mx}, {alpha, Mp}});
  backend.combine(r, {{1, r}, {scalar(offsetof(CgState, minusAlpha)), w}});
  F.precondition(now, r, w);
  takeSum(CgState::Sum::Next, r, w);
  backend.combine(p, {{scalar(offsetof(CgState, beta)), p}, {1, w}});
}

void ConjugateGradients::retireFinished()
{
  space.backend.download(onBackend.columns(0, active), onHost());
  const Indices pairs = partition(cgStates, active);
  if (pairs.empty()) return;
  for (size_t i = 0; i < pairs.size(); i += 2) {
    std::swap(stateIn[pairs[i]], stateIn[pairs[i + 1]]);
    std::swap(targets[pairs[i]], targets[pairs[i + 1]]);
  }
  exchanges.push_back(columnPairs(space, pairs));
  for (const Block &block : {X, MX, R, P}) space.backend.swapColumns(exchanges.back(), block);
  space.backend.upload(onHost(), onBackend.columns(0, active));
}

void ConjugateGradients::board()
{
  if (!over() && !ticket) ticket = F.op.source.board(leading(P));
}

void ConjugateGradients::alight()
{
  if (!ticket) return;
  F.op.alight(std::exchange(ticket, {}), leading(MP));
  step();
  retireFinished();
}

ConjugateGradients::Solution ConjugateGradients::finish()
{
  Operator &op = F.op;
  const double idleShare = op.stored && !F.exact ? space.backend.traits.idleShare : 0; // Other products are dear.
  for (alight(); !over(); retireFinished())
    for (Index steps = stepsUntilLook(cgStates.data(), active, idleShare); steps > 0; steps--) {
      if (F.exact) op.applyExact(leading(P), leading(MP));
      else op.applyFast(leading(P), leading(MP));
      step();
    }
  for (; !exchanges.empty(); exchanges.pop_back())
    for (const Block &block : {X, MX}) space.backend.swapColumns(exchanges.back(), block);

  Solution solution{X, MX, Indices(stateIn.size()), {}};
  for (Index slot = length(stateIn) - 1; slot >= 0; slot--) {
    const CgState &d = cgStates[slot];
    solution.steps[stateIn[slot]] = Index(d.steps);
    if (d.broken != 0 || !(d.rho <= d.threshold)) solution.unfinished.push_back(stateIn[slot]);
  }
  return solution;
}

} // namespace chasebse

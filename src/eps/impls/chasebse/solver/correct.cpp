#include "solver/correct.hpp"

#include "common/log.hpp"
#include "solver/conjugate_gradients.hpp"

namespace chasebse {
namespace {

// See liftingLevel(). An expansion solves nothing, so its preconditioner must stay further from singular.
constexpr double correctionHeadroom = 0.2, expansionHeadroom = 0.8;
// The rounding errors of the sums in conjugate gradients reach those of the products after this many steps.
constexpr double stepsLikeAProduct = 8;

} // namespace

void correct(Basis &basis, const Preconditioner &preconditioner, const Progress &progress, const Step &step)
{
  const Logged logged(Event::Correct);
  Operator &op = basis.op;
  const Space &space = basis.space;
  const double level = liftingLevel(op, progress.states, correctionHeadroom);
  const CorrectionEquation F(basis, preconditioner, level, Numbers(progress.size()), false);

  inBatches(step.active(), space.cgBatch(), [&](const Indices &batch) {
    const Index count = length(batch);
    Block B = basis.residuals(batch);
    const Numbers sizes = space.norms(B);
    space.backend.combine(B, {{tabulate(count, [&](Index j) { return sizes[j] > 0 ? -1 / sizes[j] : 0; }), B}});
    B = space.backend.inType(B, F.type);

    std::vector<ConjugateGradients::Target> targets;
    for (Index j = 0; j < count; j++) {
      const State &state = basis[batch[j]];
      // With the energy of an extra state as its shift, F would be nearly singular.
      const double value = std::min(state.energy(), progress.gap.edge);
      targets.push_back({state.sign * value, level - value, step.aims[batch[j]] * state.length / sizes[j], 0,
                         step.products[batch[j]]});
    }
    const auto solution = ConjugateGradients(F, targets, std::exchange(B, {}), false).finish();

    Numbers squares, productSquares;
    Readings readings = space.readings();
    readings.addDots(squares, solution.X, solution.X);
    readings.addDots(productSquares, solution.MX, solution.MX);
    readings.take();
    const Numbers d = space.normsFrom(squares), Md = space.normsFrom(productSquares);
    // No change is longer than its state.
    const Numbers factors = tabulate(count, [&](Index j) { return std::min(sizes[j], basis[batch[j]].length / d[j]); });
    basis.add(batch, factors, solution.X, solution.MX, tabulate(count, [&](Index j) {
                return factors[j] *
                       op.fastError(d[j], Md[j], std::sqrt(1 + double(solution.steps[j]) / stepsLikeAProduct));
              }));
  });
}

void expand(Basis &basis, const Preconditioner &preconditioner, const Progress &progress, const Step &step)
{
  const Logged logged(Event::Correct);
  const Indices active = step.active();
  const Index count = length(active);
  if (count == 0) return;
  const double level = liftingLevel(basis.op, progress.states, expansionHeadroom);
  // Only the products of an approximate matrix need the states lifted, as the floors do that for the rest.
  const Index lifted = preconditioner.approximates(basis.op) ? progress.size() : 0;
  const CorrectionEquation F(basis, preconditioner, level, Numbers(lifted), true);
  const Block W = basis.space.states(count);
  F.precondition({tabulate(count, [&](Index j) { return basis[active[j]].eigenvalue; }),
                  tabulate(count, [&](Index j) { return level - basis[active[j]].energy(); })},
                 basis.residuals(active), W);
  basis.truncate(step.capacity - count); // The highest Ritz vectors make room.
  basis.append(W);
}

} // namespace chasebse

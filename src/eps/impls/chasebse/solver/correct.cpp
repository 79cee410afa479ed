#include "solver/correct.hpp"

#include "common/log.hpp"
#include "solver/deflated.hpp"
#include "solver/orthonormalise.hpp"

#include <cmath>

namespace chasebse {

Step correct(Operator &op, Basis &basis, const Progress &progress, Index round)
{
  const Logged logged(Event::Correct);
  const Space &space = op.space;
  Backend &backend = space.backend;
  const Deflated F(op, basis, Numbers(basis.size()), false);
  const Deflation deflation(space, basis, Type::Double);

  Indices states;
  double worst = 0;
  for (Index j = basis.locked; j < basis.size(); j++) {
    if (basis.residuals[j] > progress.goals[j]) states.push_back(j);
    if (j < progress.split.below) worst = std::max(worst, basis.residuals[j]);
  }

  // Far from the solution the basis may lack low states, and an accurate solve would head for those.
  const double distance = worst / F.K.width;
  const double attainable = std::max(3e-5, 4 * op.fastEpsilon());
  const double forcing = std::clamp(0.07 * distance, std::min(attainable, 0.1), 0.1);
  const auto steps = Index(std::clamp(std::max(3 * std::exp2(double(round)), -4 * std::log(distance)), 3.0, 200.0));

  Step step{false, basis.residuals, Indices(basis.size())};
  double change = 0;
  inBatches(states, space.batch(), [&](const Indices &batch) {
    const Index count = length(batch);
    const auto of = [&](auto function) { return tabulate(count, [&](Index j) { return function(batch[j]); }); };
    const Numbers sizes = of([&](Index j) { return basis.residuals[j] * basis.lengths[j]; });
    const Numbers shifts = of([&](Index j) { return std::min(basis.values[j], progress.split.edge); });
    const Numbers reductions = of([&](Index j) {
      const double rest = progress.goals[j] / basis.residuals[j];
      return rest > forcing / 10 ? rest : forcing; // a little more now saves a step later
    });

    Block B = space.gather(basis.R, batch, Type::Double);
    backend.combine(B, {{tabulate(count, [&](Index j) { return -1 / sizes[j]; }), B}});
    if (F.type != B.type) B = backend.duplicate(B, F.type);
    Deflated::Solution solution = F.solve(shifts, std::exchange(B, {}), {reductions, 0, steps, false});

    Numbers factors = space.norms(solution.X);
    for (Index j = 0; j < count; j++) {
      const Index state = batch[j];
      const double relative = factors[j] * basis.residuals[state]; // |d| / |z|, which may be 1 at most
      factors[j] = sizes[j] / std::max(relative, 1.0);
      change += relative * relative;
      step.expected[state] *= solution.reductions[j];
      step.degrees[state] = solution.steps[j];
      basis.moved[state] = true;
    }
    const Block D = backend.duplicate(std::exchange(solution.X, {}), Type::Double);
    deflation.apply(D);
    backend.combine(D, {{factors, D}, {1, space.gather(basis.Z, batch, Type::Double)}});
    space.scatter(D, batch, basis.Z);
  });
  basis.rough = !(change < 0.5); // else the states are still nearly G-orthonormal
  return step;
}

} // namespace chasebse

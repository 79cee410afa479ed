#include "solver/lowest_states.hpp"

#include "solver/bounds.hpp"
#include "solver/filter_pass.hpp"
#include "solver/guard.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/step.hpp"

#include <algorithm>

namespace chasebse {

Interval LowestStates::expectedInterval(const MatrixSummary &matrix, double cut) const
{
  constexpr double dampedShare = 0.1; // At least this share of the norm lies above a cut that is still falling.
  const double top = std::max(matrix.norm, cut + dampedShare * matrix.norm);
  return {0, cut, top, folding.bottom(top)};
}

// With the damped interval mapped to [-1, 1], the state lies at 1 + 2 x, and acosh(1 + 2 x) = 2 asinh(sqrt(x)).
double LowestStates::rate(Interval interval, double distance) const
{
  const double cut = folding.fold(interval.cut);
  const double x = (cut - folding.fold(distance)) / (folding.fold(interval.top) - cut);
  return x > 0 ? 2 * std::asinh(std::sqrt(x)) : 0;
}

// One column of a pair is filtered, and the other is H / lambda times that. So errors at the cut grow by cut / lambda.
double LowestStates::magnification(Interval interval, double distance) const
{
  constexpr double ordinaryRatio = 10; // The starting degrees make up for this much.
  return folding.squares() ? std::max(interval.cut / (ordinaryRatio * distance), 1.0) : 1;
}

void LowestStates::prepareFilter(Operator &, Spectrum &spectrum) { spectrum.estimate(); }

Interval LowestStates::interval(const Basis &basis, const Progress &progress, const Spectrum &spectrum,
                                bool unfiltered) const
{
  const Space &space = basis.space;
  const Bounds &bounds = spectrum.bounds();
  const Index ncv = progress.size(), locked = std::min(progress.converged, ncv - 1);
  const double lowest = locked ? basis[locked].energy() : std::min(basis[0].energy(), bounds.lowest);
  Interval interval{lowest, progress.cut(), std::max(bounds.top, lowest + leastSpan * basis.op.survey.norm)};

  // A state that mixes +lambda and -lambda has a far higher Ritz value than the |H z| / |z| that the filter sees.
  if (folding.squares()) {
    const Numbers sizes = space.norms(space.slice(basis.MZ(), 0, ncv));
    interval.cut = 0;
    for (Index j = 0; j < ncv; j++)
      interval.cut = std::max(interval.cut, std::min(basis[j].energy(), sizes[j] / basis[j].length));
  }
  if (unfiltered) interval.cut = std::min(std::max(bounds.cut(ncv), lowest), interval.cut);
  interval.cut = std::min(interval.cut, interval.top - leastDamped * (interval.top - lowest));
  return interval;
}

// This is the paper's Chebyshev polynomial in T, which is at most 1 from the cut to the top.
std::optional<Block> LowestStates::filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const
{
  Operator &op = basis.op;
  const Space &space = op.space;
  // The polynomial has no zero below the cut.
  const FilterPass pass(basis, batch, folding,
                        [&](const State &state) { return state.sign * std::min(state.energy(), interval.cut); });
  const Indices &degrees = pass.degrees;
  const Index count = length(degrees);
  const double limit = growthLimit(op.fastEpsilon());

  // The locked states are deflated where they would otherwise grow out of the rounding errors.
  std::optional<Deflation> deflation;
  if (batch.locked && double(degrees[0]) * rate(interval, basis[0].distance) > limit)
    deflation.emplace(basis, batch.locked, op.fastType());

  const double centre = (folding.fold(interval.top) + folding.fold(interval.cut)) / 2;
  const double radius = centre - folding.fold(interval.cut);
  const Numbers u = tabulate(count, [&](Index j) { return radius / (folding.fold(pass.shifts[j]) - centre); });
  const Block s = pass.drivingTerm();
  space.backend.combine(s, {{tabulate(count, [&](Index j) { return u[j] / radius; }), s}});

  bool extended = false;
  const auto apply = [&](Index degree, const Block &d) -> std::optional<Block> {
    const Block metric = applyMetric(op, d), Td = applyFolded(op, metric);
    if (degree % degreesBetweenChecks != 1 && degree + 1 != degrees[0]) return Td;
    const RayleighQuotients quotients(space, d, metric, Td);
    extended = quotients.extendToHold(op, interval);
    // The lowest eigenvalue may lie far below its estimate, and then grows faster than was planned.
    if (extended || grownBeyond(limit, pass.sizes, quotients.squares)) return std::nullopt;
    return Td;
  };
  const Block d = pass.changesBy({centre, radius, u, s, apply, deflation ? &*deflation : nullptr});
  if (extended) return std::nullopt;
  return pass.finish(Numbers(count, 1), d);
}

// The guard runs as early as it can, so that a missing state comes in before the others are polished.
bool LowestStates::readyForGuard(const Progress &progress) const { return progress.settled() || progress.gapIsSharp(); }

Gap LowestStates::gapAmongConverged(const Progress &progress) const { return progress.lastGapAmongConverged(); }

std::optional<Block> LowestStates::findMissing(const Basis &basis, const GuardRequest &request) const
{
  return findMissingBelow(basis, request.preconditioner, request.progress.states, request.gap, request.sample,
                          request.mostDegree);
}

} // namespace chasebse

#include "solver/band_pass.hpp"

#include "common/log.hpp"
#include "solver/guard.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/pass.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// One pass of the guard may amplify the centre by at most e^this over the window's edge, so that what deflation leaves
// of the converged states, which is below deflatableShare, dies out.
constexpr double guardGrowth = 6;
constexpr double guardContrast = 12; // the g at the centre, if the above allows
constexpr Index mostGuardPasses = 60;
constexpr double mostGuardDegree = 1e5;

// The modified Bessel function I_0.
double besselI0(double x)
{
  double sum = 1, term = 1;
  for (int k = 1; term > 1e-17 * sum; k++) sum += term *= x * x / (4.0 * k * k);
  return sum;
}

double valueAt(const Numbers &series, double angle)
{
  double sum = 0;
  for (Index i = 0; i < length(series); i++) sum += series[i] * std::cos(double(i) * angle);
  return sum;
}

// The Chebyshev coefficients, for a value of 1 at the peak.
Numbers kaiserSeries(const Band &band, Index degree)
{
  const double peak = band.peak, shape = double(degree) * band.width;
  Numbers series = tabulate(degree + 1, [&](Index i) {
    const double x = double(i) / double(degree);
    return (i ? 2 : 1) * besselI0(shape * std::sqrt(1 - x * x)) * std::cos(double(i) * peak);
  });
  const double height = valueAt(series, peak);
  for (double &coefficient : series) coefficient /= height;
  return series;
}

// The sum of series[j][i] d_i for each column j, with d_1 = x d_0 + s and d_(i+1) = 2 x d_i - d_(i-1) + 2 cos(i angle)
// s, where x is T mapped to [-1, 1]. The lengths of the series do not increase. Nothing if the interval had to be
// widened.
std::optional<Block> sumSeries(Operator &op, const std::vector<Numbers> &series, Block d, const Block &s,
                               const Numbers &driving, Interval &interval)
{
  Backend &backend = op.space.backend;
  const Facts facts = factsOf(op);
  const double top = facts.fold(interval.top), radius = (top - facts.fold(interval.bottom)) / 2;
  Block sum = backend.block(d.rows, d.cols, d.type), before = backend.zeros(d.rows, d.cols, d.type);
  backend.combine(sum, {{tabulate(d.cols, [&](Index j) { return series[j][0]; }), d}});
  for (Index i = 1, active = d.cols; i < length(series[0]); i++) {
    while (length(series[active - 1]) <= i) active--;
    const Block now = d.columns(0, active), next = before.columns(0, active);
    const Block metric = applyMetric(op, now), Td = applyFolded(op, metric);
    if ((i % degreesBetweenChecks == 0 || i + 1 == length(series[0])) &&
        Gauge(op.space, now, metric, Td).widen(op, interval))
      return std::nullopt;
    const double factor = (i == 1 ? 1 : 2) / radius;
    backend.combine(next, {{-1, next},
                           {factor, Td},
                           {factor * (radius - top), now},
                           {tabulate(active, [&](Index j) { return factor * std::cos(double(i - 1) * driving[j]); }),
                            s.columns(0, active)}});
    backend.combine(sum.columns(0, active),
                    {{1, sum.columns(0, active)}, {tabulate(active, [&](Index j) { return series[j][i]; }), next}});
    std::swap(d, before);
  }
  return sum;
}

} // namespace

// The last states may be mixtures, or new. Evenly spread ones would go on as those before them do.
Interval bandInterval(const Basis &basis, const Progress &progress, const Bounds &bounds)
{
  const Index size = progress.size();
  Interval interval{0, progress.cut(), bounds.top, bounds.bottom};
  for (Index j = (progress.split.below + size) / 2; j < size; j++)
    interval.cut = std::min(interval.cut, basis[j].value * double(size) / double(j + 1));
  // Some of the spectrum must be left to damp.
  interval.top = std::max(interval.top, interval.bottom + leastSpan * basis.op.survey.norm);
  const double furthest = std::max(interval.top - *basis.centre, *basis.centre - interval.bottom);
  const double nearest = std::max({*basis.centre - interval.top, interval.bottom - *basis.centre, 0.0});
  const double span = interval.top - interval.bottom;
  interval.cut =
      std::clamp(interval.cut, nearest + span / (mostGuardDegree * mostGuardDegree), furthest - leastDamped * span);
  return interval;
}

std::optional<Block> bandPass(const Basis &basis, const Indices &states, const Indices &degrees, Interval &interval)
{
  Operator &op = basis.op;
  const Band band(factsOf(basis), interval);
  const double centre = *basis.centre;
  const Pass pass(basis, states, std::clamp(centre - interval.cut, interval.bottom, interval.top),
                  std::clamp(centre + interval.cut, interval.bottom, interval.top));
  const Index count = length(states);
  const Numbers own = tabulate(count, [&](Index j) { return band.angleOf(basis[states[j]].sign * pass.shifts[j]); });
  std::vector<Numbers> series;
  for (Index j = 0; j < count; j++)
    series.push_back(j && degrees[j] == degrees[j - 1] ? series.back() : kaiserSeries(band, degrees[j]));

  const Block s = pass.drivingTerm();
  const auto d = sumSeries(op, series, op.space.backend.zeros(s.rows, count, s.type), s, own, interval);
  if (!d) return std::nullopt;
  return pass.finish(tabulate(count, [&](Index j) { return valueAt(series[j], own[j]); }), *d);
}

Block findMissingInBand(const Basis &basis, const Progress &progress, const Bounds &bounds, Index count)
{
  const Logged logged(Event::Guard);
  Operator &op = basis.op;
  Space &space = basis.space;
  const Split split = progress.split;
  // Rounding the matrix must not carry an eigenvalue across the margin.
  while (split.margin() < 4 * op.fastEpsilon() * op.survey.norm && op.canWiden()) op.widen();

  // The extra states that are good enough are deflated too, so that the polynomial may fall off less steeply.
  Index deflated = split.below;
  while (deflated + 1 < progress.size() && basis[deflated].residual < deflatableShare * (progress.cut() - split.edge))
    deflated++;
  const Deflation deflation(basis, deflated, op.fastType());
  Interval interval = bandInterval(basis, progress, bounds);
  const double edge = split.shift();
  interval.cut =
      std::max(std::min(basis[deflated].value - basis[deflated].residual, interval.cut), edge + split.width / 2);

  const Block X = space.randomStates(count, op.fastType()), none = space.backend.zeros(X.rows, X.cols, X.type);
  Numbers squares = space.dots(X, X);
  deflation.apply(X);
  for (Index pass = 0; pass < mostGuardPasses; pass++) {
    const Band band(factsOf(basis), interval);
    const double degree =
        std::min({guardContrast / band.width, guardGrowth / (band.width - band.rate(edge)), mostGuardDegree});
    Numbers series = kaiserSeries(band, Index(degree) + 1);
    const double least = std::min(valueAt(series, band.angleOf(*basis.centre - edge)),
                                  valueAt(series, band.angleOf(*basis.centre + edge)));
    for (double &coefficient : series) coefficient /= least;
    const auto Y =
        sumSeries(op, std::vector(X.cols, series), space.backend.duplicate(X, X.type), none, Numbers(X.cols), interval);
    if (!Y) continue;
    deflation.apply(*Y);
    space.backend.copy(*Y, X);

    const Numbers before = std::exchange(squares, space.dots(X, X));
    Indices left, stuck;
    for (Index j = 0; j < count; j++)
      if (!(squares[j] <= guardThreshold(space.shape.entries))) {
        left.push_back(j);
        if (!(squares[j] < before[j]) || pass + 1 == mostGuardPasses) stuck.push_back(j);
      }
    if (left.empty()) return {};
    if (!stuck.empty()) return space.gather(X, left, Type::Double);
  }
  return space.backend.duplicate(X, Type::Double);
}

} // namespace chasebse

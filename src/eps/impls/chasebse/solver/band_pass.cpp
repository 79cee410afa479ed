#include "solver/band_pass.hpp"

#include "common/log.hpp"
#include "solver/bounds.hpp"
#include "solver/filter_pass.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/progress.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// The guard's polynomial has this g at the centre, if the next limit allows.
constexpr double guardContrast = 12;
// It may amplify the centre over the shift by at most e to this power, so that what deflation leaves of the converged
// states dies out.
constexpr double guardGrowth = 6;
// The guard's degree is at most this, and no band is narrower than this degree resolves at an end of the spectrum.
constexpr double mostGuardDegree = 1e5;

// The band in terms of theta.
class Band {
public:
  Band(Folding folding, double centre, Interval interval) : folding(folding), centre(centre), interval(interval)
  {
    // The peak lies at an end of the spectrum if the band reaches that end.
    const double upper = angleOf(centre + interval.cut), lower = angleOf(centre - interval.cut);
    peak = upper == 0 ? 0 : lower == M_PI ? M_PI : (upper + lower) / 2;
    width = std::max(lower - peak, peak - upper);
  }

  double angleOf(double energy) const
  {
    const double bottom = folding.fold(interval.bottom);
    const double folded = folding.fold(std::clamp(energy, interval.bottom, interval.top));
    return std::acos(2 * (folded - bottom) / (folding.fold(interval.top) - bottom) - 1);
  }

  // Returns g / degree on the worse side of the centre.
  double rate(double distance) const
  {
    const double offset = std::max(angleOf(centre - distance) - peak, peak - angleOf(centre + distance));
    return std::sqrt(std::max(width * width - offset * offset, 0.0));
  }

  double peak, width;

private:
  Folding folding;
  double centre;
  Interval interval;
};

// This is the modified Bessel function I_0.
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

// Returns the Chebyshev coefficients, for a value of 1 at the peak.
Numbers kaiserSeries(const Band &band, Index degree)
{
  const double peak = band.peak, shape = double(degree) * band.width;
  Numbers series = tabulate(degree + 1, [&](Index i) {
    const double x = double(i) / double(degree);
    return (i ? 2 : 1) * besselI0(shape * std::sqrt(1 - x * x)) * std::cos(double(i) * peak);
  });
  const double atPeak = valueAt(series, peak);
  for (double &coefficient : series) coefficient /= atPeak;
  return series;
}

// Returns the sum of series[j][i] d_i for each column j, or nothing if the interval had to be extended. With x for T
// mapped to [-1, 1], d_1 = x d_0 + s and d_(i+1) = 2 x d_i - d_(i-1) + 2 cos(i driving[j]) s. The lengths of the series
// do not increase.
std::optional<Block> sumSeries(Operator &op, const std::vector<Numbers> &series, Block d, const Block &s,
                               const Numbers &driving, Interval &interval)
{
  Backend &backend = op.space.backend;
  const Folding folding = op.space.pencil.folding();
  const double top = folding.fold(interval.top), radius = (top - folding.fold(interval.bottom)) / 2;
  Block sum = backend.block(d.rows, d.cols, d.type), before = backend.zeros(d.rows, d.cols, d.type);
  backend.combine(sum, {{tabulate(d.cols, [&](Index j) { return series[j][0]; }), d}});
  for (Index i = 1, active = d.cols; i < length(series[0]); i++) {
    while (length(series[active - 1]) <= i) active--;
    const Block now = d.columns(0, active), next = before.columns(0, active);
    const Block metric = applyMetric(op, now), Td = applyFolded(op, metric);
    if ((i % degreesBetweenChecks == 0 || i + 1 == length(series[0])) &&
        RayleighQuotients(op.space, now, metric, Td).extendToHold(op, interval))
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

Interval BandPass::expectedInterval(const MatrixSummary &matrix, double cut) const
{
  return {0, cut, matrix.norm, folding.bottom(matrix.norm)};
}

double BandPass::rate(Interval interval, double distance) const
{
  return Band(folding, centre, interval).rate(distance);
}

double BandPass::highestRate(Interval interval) const { return Band(folding, centre, interval).width; }

void BandPass::prepareFilter(Operator &, Spectrum &spectrum) { spectrum.estimate(); }

// The band must reach into the spectrum, and leave some of it to damp.
Interval BandPass::interval(const Basis &basis, const Progress &progress, const Spectrum &spectrum, bool) const
{
  const Bounds &bounds = spectrum.bounds();
  const double bottom = bounds.bottom, top = std::max(bounds.top, bottom + leastSpan * basis.op.survey.norm);
  const double furthest = std::max(top - centre, centre - bottom);
  const double nearest = std::max({centre - top, bottom - centre, 0.0});
  const double span = top - bottom;
  return {0,
          std::clamp(evenCut(progress), nearest + span / (mostGuardDegree * mostGuardDegree),
                     furthest - leastDamped * span),
          top, bottom};
}

std::optional<Block> BandPass::filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const
{
  Operator &op = basis.op;
  const Band band(folding, centre, interval);
  const double low = std::clamp(centre - interval.cut, interval.bottom, interval.top);
  const double high = std::clamp(centre + interval.cut, interval.bottom, interval.top);
  const FilterPass pass(basis, batch, folding,
                        [&](const State &state) { return state.sign * std::clamp(state.energy(), low, high); });
  const Indices &degrees = pass.degrees;
  const Index count = length(degrees);
  const Numbers own =
      tabulate(count, [&](Index j) { return band.angleOf(basis[pass.states[j]].sign * pass.shifts[j]); });
  std::vector<Numbers> series;
  for (Index j = 0; j < count; j++)
    series.push_back(j && degrees[j] == degrees[j - 1] ? series.back() : kaiserSeries(band, degrees[j]));

  const Block s = pass.drivingTerm();
  const auto d = sumSeries(op, series, op.space.backend.zeros(s.rows, count, s.type), s, own, interval);
  if (!d) return std::nullopt;
  return pass.finish(tabulate(count, [&](Index j) { return valueAt(series[j], own[j]); }), *d);
}

void BandPass::prepareGuard(Operator &op, Spectrum &spectrum, const Gap &gap)
{
  spectrum.estimate();
  while (!gap.survives(op.fastEpsilon() * op.survey.norm) && op.canRaisePrecision()) op.raisePrecision();
}

std::optional<Block> BandPass::findMissing(const Basis &basis, const GuardRequest &request) const
{
  const Logged logged(Event::Guard);
  Backend &backend = basis.space.backend;
  Interval interval = this->interval(basis, request.progress, request.spectrum, false);
  const Deflatable deflated = deflatable(request.progress, request.gap, interval.cut);
  interval.cut = deflated.cut;
  const double shift = request.gap.shift();

  const auto degree = [&] {
    const Band band(folding, centre, interval);
    return Index(
               std::min({guardContrast / band.width, guardGrowth / (band.width - band.rate(shift)), mostGuardDegree})) +
           1;
  };
  const auto apply = [&](const Block &X) {
    const Band band(folding, centre, interval);
    Numbers series = kaiserSeries(band, degree());
    const double least =
        std::min(valueAt(series, band.angleOf(centre - shift)), valueAt(series, band.angleOf(centre + shift)));
    for (double &coefficient : series) coefficient /= least;
    return sumSeries(basis.op, std::vector(X.cols, series), backend.duplicate(X, X.type),
                     backend.zeros(X.rows, X.cols, X.type), Numbers(X.cols), interval);
  };
  return filterRandomStates(basis, Deflation(basis, deflated.count, basis.op.fastType()), request, {degree, apply});
}

} // namespace chasebse

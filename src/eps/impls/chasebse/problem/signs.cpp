#include "problem/signs.hpp"

#include "operator/survey.hpp"
#include "problem/products.hpp"

#include <algorithm>
#include <cmath>

namespace chasebse {
namespace {

constexpr Index skewColumns = 4;     // So many vectors give six samples of the asymmetry.
constexpr Index sampleColumns = 32;  // So many vectors estimate a diagonal that the matrix does not offer.
constexpr double sureErrors = 7;     // An estimate of so many standard errors has the wrong sign at a chance of 1e-7.
constexpr Index mostLookUps = 4096;  // A matrix without any structure must be refused after so many more products.
constexpr Index lookUpsAtOnce = 128; // Their unit vectors take about as much memory as a basis.

// This rank's rows of some vectors and of their products with H, as real numbers on the host.
struct Samples {
  Samples(const Vectors &vectors, const Block &V) :
      rows(V.rows), count(V.cols), X(vectors.backend.toHost(V)), HX(vectors.backend.toHost(multiplyByH(vectors, V)))
  {}

  // Returns Re(conj(x) (H y)) in one entry, for the columns i and j.
  double term(Index entry, Index i, Index j) const
  {
    double sum = 0;
    for (Index row = scalarReals * entry; row < scalarReals * (entry + 1); row++)
      sum += X[row + i * rows] * HX[row + j * rows];
    return sum;
  }

  Index rows, count;
  Numbers X, HX;
};

Samples randomSamples(const Vectors &vectors, Index count, std::uint64_t seed)
{
  const Block V = vectors.block(count);
  vectors.backend.random(V, ~seed, scalarReals * vectors.stacked[vectors.team.rank].first);
  return {vectors, V};
}

// Estimates |S H - (S H)*| / |H| in the Frobenius norm.
double asymmetry(const Vectors &vectors, const Samples &samples, const Numbers &signs)
{
  const Range mine = vectors.stacked[vectors.team.rank];
  Numbers sums{0};
  for (const double number : samples.HX) sums[0] += number * number;
  for (Index j = 0; j < samples.count; j++)
    for (Index i = 0; i < j; i++) {
      double &sum = sums.emplace_back(0);
      for (Index entry = 0; entry < mine.count; entry++)
        sum += signs[mine.first + entry] * (samples.term(entry, i, j) - samples.term(entry, j, i));
    }
  sums = vectors.team.reduce(sums);
  requireFinite(sums);
  double skew = 0;
  for (Index k = 1; k < length(sums); k++) skew = std::hypot(skew, sums[k]);
  return sums[0] > 0 ? skew / std::sqrt(sums[0] * double(length(sums) - 1) / double(samples.count)) : 0;
}

Numbers offeredDiagonal(const Vectors &vectors)
{
  Numbers all;
  visitDiagonal(vectors.team, vectors.form.H, [&](Vec diagonal) {
    const Range mine = vectors.stacked[vectors.team.rank];
    const Numbers column = vectors.backend.toHost(vectors.read(std::vector{diagonal}));
    all.resize(vectors.size());
    for (Index i = 0; i < mine.count; i++) all[mine.first + i] = column[scalarReals * i];
    all = vectors.team.reduce(all);
  });
  return all;
}

// Returns each diagonal entry over the standard error of its estimate, which is a fit of (H x)_i to x_i.
Numbers significances(const Vectors &vectors, std::uint64_t seed)
{
  const Samples samples = randomSamples(vectors, sampleColumns, seed);
  const Range mine = vectors.stacked[vectors.team.rank];
  Numbers all(vectors.size());
  for (Index entry = 0; entry < mine.count; entry++) {
    double xx = 0, xy = 0, yy = 0;
    for (Index j = 0; j < samples.count; j++)
      for (Index part = 0; part < scalarReals; part++) {
        const Index at = scalarReals * entry + part + j * samples.rows;
        xx += samples.X[at] * samples.X[at];
        xy += samples.X[at] * samples.HX[at];
        yy += samples.HX[at] * samples.HX[at];
      }
    const double unexplained = std::max(xx * yy - xy * xy, beyondRounding * xx * yy);
    if (yy > 0) all[mine.first + entry] = xy * std::sqrt(double(scalarReals * samples.count - 1) / unexplained);
  }
  return vectors.team.reduce(all);
}

// Returns numbers with the signs of the diagonal. Unit vectors settle those that random ones leave in doubt.
Numbers probedDiagonal(const Vectors &vectors, std::uint64_t seed)
{
  Backend &backend = vectors.backend;
  const Range mine = vectors.stacked[vectors.team.rank];
  Numbers all = significances(vectors, seed);
  Indices doubtful;
  for (Index i = 0; i < length(all); i++)
    if (std::abs(all[i]) < sureErrors) doubtful.push_back(i);
  std::stable_sort(doubtful.begin(), doubtful.end(),
                   [&](Index i, Index j) { return std::abs(all[i]) < std::abs(all[j]); });
  doubtful.resize(std::min(length(doubtful), mostLookUps));

  inBatches(doubtful, lookUpsAtOnce, [&](const Indices &batch) {
    const Block E = vectors.block(length(batch));
    const auto isMine = [&](Index j) { return mine.within({batch[j], 1}).count > 0; };
    backend.fill(E, 0);
    for (Index j = 0; j < E.cols; j++)
      if (isMine(j)) backend.fill(E.columns(j, 1).rowRange(scalarReals * (batch[j] - mine.first), 1), 1);
    const Numbers entries = vectors.team.reduce(backend.dots(E, multiplyByH(vectors, E)));
    for (Index j = 0; j < E.cols; j++) all[batch[j]] = entries[j];
  });
  return all;
}

} // namespace

Numbers signsOfRows(const Vectors &vectors, std::uint64_t seed)
{
  const Samples samples = randomSamples(vectors, skewColumns, seed);
  const Numbers &halves = vectors.signs();
  const double ofHalves = asymmetry(vectors, samples, halves);
  Numbers diagonal = offeredDiagonal(vectors);
  if (diagonal.empty() && ofHalves <= structureTolerance) return halves;
  if (diagonal.empty()) diagonal = probedDiagonal(vectors, seed);

  // A zero has no sign, and keeps that of its half.
  const Numbers signs =
      tabulate(length(halves), [&](Index i) { return diagonal[i] == 0 ? halves[i] : std::copysign(1.0, diagonal[i]); });
  return asymmetry(vectors, samples, signs) <= std::max(ofHalves, structureTolerance) ? signs : halves;
}

} // namespace chasebse

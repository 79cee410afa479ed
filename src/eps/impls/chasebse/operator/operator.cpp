#include "operator/operator.hpp"

#include "common/log.hpp"

#include <cmath>

namespace chasebse {
namespace {

constexpr Precision workingPrecision = scalarType == Type::Float ? Precision::FP32 : Precision::FP64;

// About how many columns a solve multiplies; assembly takes `order` of them.
Index expectedColumns(Index states, bool dominant) { return dominant ? 40 * states + 300 : 150 * states + 1000; }

} // namespace

Operator::Operator(Space &space, Source &source, const Wishes &wishes) :
    space(space), precision(workingPrecision), source(source), tiles(space, source), assemblyBytes(wishes.assemblyBytes)
{
  const Probe::Product product = [this](const Block &X, const Block &Y) { applyExact(X, Y); };
  Probe probe(space, product);
  survey.unit = probe.unit();

  const auto storeIfCheaper = [&](bool dominant) {
    const bool wholeSpace = wishes.states >= space.order; // one exact product is all there will be
    const bool cheaper =
        source.kind == Source::Kind::Opaque && !wholeSpace && space.order < expectedColumns(wishes.states, dominant);
    if (!stored && (source.kind == Source::Kind::Dense || cheaper)) store(space.backend.offered(wishes.precision));
  };
  const auto takeSurvey = [&] {
    Numbers mine(space.rows);
    for (Index i = 0; i < space.rows; i++) mine[i] = diagonal[(space.firstRow + i) / space.realsPerEntry];
    diagonalRows = space.backend.fromHost(mine);
    survey = probe.survey(diagonal, diagonalRows);
  };

  storeIfCheaper(true);
  if (!stored) {
    diagonal = source.diagonal();
    for (double &entry : diagonal) entry /= survey.unit;
    if (diagonal.empty()) diagonal = estimateDiagonal(space, product);
    takeSurvey();
    storeIfCheaper(survey.dominant);
  }
  if (stored) takeSurvey();

  if (survey.asymmetry > 100 * std::numeric_limits<double>::epsilon() * std::sqrt(double(space.order))) {
    samples = space.randomColumns(64);
    sampleProducts = space.backend.block(samples.rows, samples.cols);
    applyExact(samples, sampleProducts);
  }
}

// For standard normal x, the mean square of x^T M z - (M x)^T z is |(M - M^T) z|^2.
Numbers Operator::asymmetryOn(const Block &Z, const Block &MZ) const
{
  Numbers sizes(space.count(Z));
  if (samples.cols == 0) return sizes;
  const Block C = space.backend.block(samples.cols, Z.cols);
  space.backend.multiply(Field::Real, true, 1, samples, MZ, 0, C);
  space.backend.multiply(Field::Real, true, -1, sampleProducts, Z, 1, C);
  space.network.sum(C);
  const Numbers squares = space.backend.dots(C, C);
  constexpr double margin = 1.25; // about three standard deviations of the estimate
  for (Index j = 0; j < Z.cols; j++) sizes[j / space.width] += squares[j] / double(samples.cols);
  for (double &size : sizes) size = margin * std::sqrt(size);
  return sizes;
}

void Operator::store(Precision wish)
{
  const Logged logged(Event::Pack);
  stored = source.kind == Source::Kind::Dense || tiles.largestTileBytes(wish) <= assemblyBytes;
  precision = stored ? wish : workingPrecision;
  if (!stored) return tiles.discard();

  diagonal = sumOverEntries(space, tiles.store(1 / survey.unit, wish));
  for (double &entry : diagonal) entry /= double(space.realsPerEntry);
}

bool Operator::widen()
{
  if (!stored || precision == Precision::FP64) return false;
  store(precision == Precision::FP32 ? Precision::FP64 : Precision::FP32);
  return true;
}

double Operator::fastEpsilon() const
{
  return precision == Precision::FP64   ? 0x1p-52
         : precision == Precision::FP32 ? 0x1p-23
         : precision == Precision::TF32 ? 0x1p-10
                                        : 0x1p-7;
}

void Operator::applyFast(const Block &X, const Block &Y)
{
  if (!stored) return applyExact(X, Y);
  const Logged logged(Event::Fast);
  fastColumns += X.cols;
  tiles.multiplyStored(X, Y);
}

void Operator::applyExact(const Block &X, const Block &Y)
{
  const Logged logged(Event::Exact);
  exactColumns += X.cols;
  if (source.kind == Source::Kind::Dense) {
    if (stored && precision == Precision::FP64) tiles.multiplyStored(X, Y);
    else tiles.multiplyStreamed(1 / survey.unit, X, Y);
    return;
  }
  space.backend.combine(Y, {{1 / survey.unit, source.apply(X)}});
  requireFinite(space.backend.dots(Y, Y));
}

} // namespace chasebse

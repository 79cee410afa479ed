#include "operator/operator.hpp"

#include "common/log.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

// The estimate of an asymmetry is taken this many times, so that it falls short in about 1% of the cases.
constexpr double asymmetryMargin = 1.3;
// A state is judged by the norm of the matrix, but at most by this multiple of the rows that it touches. Core states
// lie within this factor of the valence states, and frozen transitions do not.
constexpr double scaleOverRows = 100;

// A matrix that differs from M by more than this share of the unit is a worse guide than the diagonal would be.
constexpr double nearShare = 0.3;

constexpr Precision workingPrecision = scalarType == Type::Float ? Precision::FP32 : Precision::FP64;

// A copy in FP32 below this size, over all ranks, stays in the caches, and a solve with it is too short to gain from 16
// bits.
constexpr double leastBytesForSixteenBits = 12e6;
// The rounding of a panel may be this share of the smallest diagonal entry, which stands for the lowest energies. Then
// a correction still gains as much as its conjugate gradients aim at.
constexpr double mostRoundingShare = 1e-3;

// The rounding of Precision::Scaled16 is measured, so only that of its sums counts here.
constexpr double epsilonOf(Precision precision)
{
  if (precision == Precision::FP64) return 0x1p-52;
  return precision == Precision::TF32 ? 0x1p-10 : precision == Precision::BF16 ? 0x1p-7 : 0x1p-23;
}

} // namespace

Operator::Operator(Space &space, Source &source, const Wishes &wishes, Operator *approximate) :
    space(space), source(source), wishes(wishes), precision(workingPrecision), tiles(space, source),
    probe(space, product(), source.dense(), wishes.mostAsymmetry)
{
  survey.unit = probe.unit();
  if (source.dense()) { // The probe's product has shown its diagonal.
    takeDiagonal();
    assemble();
    return;
  }
  if (approximate) compareWith(*approximate);
  surveyProducts();
}

Probe::Product Operator::product()
{
  return [this](const Block &Z) {
    Block Y = space.states(space.count(Z));
    multiply(1, Z, Y);
    return Y;
  };
}

void Operator::surveyProducts()
{
  diagonal = source.diagonal();
  if (diagonal.empty() && !approximation) diagonal = probe.estimateDiagonal();
  for (double &entry : diagonal) entry /= probe.unit();
  if (diagonal.empty() && approximation) diagonal = approximation->op.diagonal;
  survey = probe.survey(diagonal);
}

void Operator::compareWith(Operator &other)
{
  const double distance = probe.distanceTo(other.product());
  if (!(distance < nearShare * probe.unit())) return other.discardCopy();
  probe.takeUnit(other.survey.unit);
  approximation.emplace(Approximation{other, distance / probe.unit()});
}

void Operator::giveUpApproximation()
{
  approximation.value().op.discardCopy();
  approximation.reset();
  surveyProducts();
}

void Operator::discardCopy()
{
  tiles.copy.discard();
  if (approximation) approximation->op.discardCopy();
}

// Without a dominant diagonal the filter does the work, and its degrees need the wider precision.
Precision Operator::firstPrecision() const
{
  if (wishes.precision != Precision::Automatic) return space.backend.offered(wishes.precision);
  const bool large = tiles.copy.bytesOfAll(Precision::FP32) * space.team.size >= leastBytesForSixteenBits;
  return space.backend.offered(large && survey.dominant ? Precision::Scaled16 : Precision::FP32);
}

bool Operator::canAssemble() const
{
  return !stored && tiles.copy.bytesOfAll(firstPrecision()) <= wishes.assemblyBytes;
}

void Operator::takeDiagonal()
{
  diagonal = tiles.panels.diagonal(1 / survey.unit);
  survey = probe.survey(diagonal);
}

void Operator::store(Precision wish)
{
  const Logged logged(Event::Pack);
  stored = source.dense() || tiles.copy.bytesOfAll(wish) <= wishes.assemblyBytes;
  precision = stored ? wish : workingPrecision;
  if (!stored) return tiles.copy.discard();
  discardCopy();
  approximation.reset();

  double mostRounding = HUGE_VAL;
  if (wishes.precision == Precision::Automatic)
    for (const double entry : diagonal) mostRounding = std::min(mostRounding, mostRoundingShare * std::abs(entry));
  tiles.copy.store(1 / survey.unit, wish, mostRounding);
  if (!source.dense()) takeDiagonal();
}

double Operator::fastEpsilon() const { return epsilonOf(precision) + copy().rounding.norm / survey.norm; }

// The diagonal is kept apart, so only the rest is rounded to the narrow precision. The sums are in FP32.
double Operator::fastError(double z, double Mz, double summing) const
{
  if (fastType() == Type::Double) return 0;
  return summing * (sumError(z, Mz) + 2 * epsilonOf(precision) * survey.offDiagonal * z) +
         2 * copy().rounding.typical * z;
}

double Operator::sumError(double z, double Mz) const
{
  return 4 * epsilonOf(Precision::FP32) * (Mz + survey.offDiagonal * z);
}

// The columns of a dense matrix are read, and do not pass through the copy.
double Operator::columnError(double z, double Mz) const
{
  constexpr double withTheDiagonal = 5; // These sums hold the diagonal, which makes their rounding errors larger.
  if (fastType() == Type::Double) return 0;
  return withTheDiagonal * (sumError(z, Mz) + 2 * epsilonOf(Precision::FP32) * survey.offDiagonal * z) +
         (source.dense() ? 0 : fastError(z, Mz));
}

// |(M - lambda G) dz| for relative errors dz, with |D z| <= |lambda| + |(M - D) z|.
double Operator::roundingError(double value, double epsilon) const
{
  return epsilon * (std::abs(value) + 2 * survey.offDiagonal);
}

void Operator::applyFast(const Block &Z, const Block &Y)
{
  if (!stored) return applyExact(Z, Y);
  const Logged logged(Event::Fast);
  columns.fast += double(Z.cols);
  tiles.multiplyFast(Z, Y);
  if (displacement) displacement->addTo(Z, Y);
}

void Operator::applyExact(const Block &Z, const Block &Y)
{
  const Block X = displacement && Z.data == Y.data ? space.backend.duplicate(Z, Z.type) : Z;
  multiply(1 / survey.unit, X, Y);
  if (displacement) displacement->addTo(X, Y);
}

void Operator::alight(const Source::Ticket &ticket, const Block &Y)
{
  const Logged logged(Event::Exact);
  columns.exact += double(Y.cols);
  if (!ticket->MZ) source.apply(space, space.states(0));
  takeProduct(1 / survey.unit, ticket->MZ.value(), Y);
  if (displacement) displacement->addTo(ticket->Z, Y);
}

// The modes go to the top of the spectrum, where they neither slow the filter nor meet the wanted states. Stiff entries
// do not count for that, as an update of their size would drown the other states in its rounding errors.
void Operator::displace(const Block &U)
{
  const Block MU = space.states(space.count(U));
  multiply(1 / survey.unit, U, MU);
  double top = 0;
  for (Index i = 0; i < space.order; i++)
    top = std::max(top, survey.isStiff(i) ? 0 : std::min(scaleOverRows * survey.rowSizes[i], survey.norm));
  displacement.emplace(space, U, MU, top);
}

Block Operator::entryScales() const
{
  return space.localColumn(
      tabulate(space.order, [&](Index i) { return std::min(scaleOverRows * survey.rowSizes[i], survey.norm); }));
}

Numbers Operator::scalesOf(const Block &X, Index width) const
{
  Numbers scales(X.cols / width, survey.norm);
  if (scaleOverRows * *std::min_element(survey.rowSizes.begin(), survey.rowSizes.end()) >= survey.norm) return scales;

  Numbers weighted, plain;
  Readings readings = space.readings();
  const Map weights(entryScales());
  inBatches(consecutive(0, X.cols), space.batch(), [&](const Indices &batch) {
    const Block some = X.columns(batch[0], length(batch)), scaled = space.backend.block(some.rows, some.cols);
    space.backend.combine(scaled, {{1, some, weights}});
    readings.addDots(weighted, some, scaled);
    readings.addDots(plain, some, some);
  });
  readings.take();
  for (Index j = 0; j < length(scales); j++) {
    const auto sum = [&](const Numbers &all) { return std::accumulate(&all[width * j], &all[width * j] + width, 0.0); };
    if (sum(plain) > 0) scales[j] = sum(weighted) / sum(plain);
  }
  return scales;
}

// M then takes a stiff entry of a state to the size of the low entries.
void Operator::dampStiffEntries(const Block &Z) const
{
  if (!hasStiffEntries()) return;
  const Numbers weights =
      tabulate(space.order, [&](Index i) { return survey.isStiff(i) ? survey.lowSize / survey.rowSizes[i] : 1; });
  space.backend.combine(Z, {{1, Z, Map(space.localColumn(weights))}});
}

bool Operator::hasStiffEntries() const
{
  return survey.isStiff(std::max_element(survey.rowSizes.begin(), survey.rowSizes.end()) - survey.rowSizes.begin());
}

// The Frobenius norm of M - D bounds how far an eigenvalue can lie below the diagonal.
std::optional<double> Operator::belowStiffSpectrum() const
{
  if (!hasStiffEntries()) return std::nullopt;
  return *std::min_element(diagonal.begin(), diagonal.end()) - std::sqrt(double(space.order)) * survey.offDiagonal -
         survey.lowSize;
}

// The probe's products are those without the displacement.
Numbers Operator::departures(const Block &Z, const Block &MZ, double margin) const
{
  Block plain = MZ;
  if (displacement) {
    plain = space.states(space.count(Z));
    space.backend.combine(plain, {{-1, MZ}});
    displacement->addTo(Z, plain);
    space.backend.combine(plain, {{-1, plain}});
  }
  Numbers sizes = probe.departures(Z, plain);
  for (double &size : sizes) size *= margin;
  return sizes;
}

Numbers Operator::asymmetryOn(const Block &Z, const Block &MZ) const
{
  return probe.asymmetric() ? departures(Z, MZ, asymmetryMargin) : Numbers(space.count(Z));
}

Numbers Operator::boundsOnProductErrors(const Block &Z, const Block &MZ, double chance) const
{
  return probe.asymmetric() ? Numbers(space.count(Z)) : departures(Z, MZ, probe.marginFor(chance));
}

void Operator::noticeAsymmetry(const Block &Z, const Block &MZ)
{
  const Numbers sizes = departures(Z, MZ, 1), lengths = space.norms(Z), products = space.norms(MZ);
  for (Index j = 0; j < length(sizes) && !probe.asymmetric(); j++)
    if (sizes[j] / lengths[j] > roundingError(products[j] / lengths[j], beyondRounding)) probe.takeForAsymmetric();
}

void Operator::multiply(double scale, const Block &Z, const Block &Y)
{
  const Logged logged(Event::Exact);
  columns.exact += double(Z.cols);
  if (source.dense()) return tiles.multiplyExact(scale, Z, Y);
  takeProduct(scale, source.apply(space, Z), Y);
}

void Operator::takeProduct(double scale, const Block &theirs, const Block &Y) const
{
  space.backend.combine(Y, {{scale, theirs}});
  requireFinite(space.backend.dots(Y, Y));
}

Block Operator::fastColumns(const Indices &entries)
{
  if (source.dense()) return exactColumns(entries, fastType());
  Block Y = space.states(length(entries), fastType());
  applyFast(space.unitStates(entries, Y.type), Y);
  return Y;
}

Block Operator::exactColumns(const Indices &entries, Type type)
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry, lanes = space.shape.lanes, each = reals * lanes; // columns for an entry
  const Block theirs = backend.block(reals * source.owners[space.team.rank].count, each * length(entries), type);
  forRuns(entries, [&](Index at, Index first, Index count) {
    const Source::Columns columns = source.columns({first, count});
    for (Index lane = 0; lane < lanes; lane++)
      backend.expand(expansionOf(space, 1 / survey.unit, lane), columns.A, columns.B,
                     theirs.columns(each * at, each * count).every(lanes, lane));
  });
  if (!source.dense()) requireFinite(backend.dots(theirs, theirs));
  Block Y = moved(backend, space.network, theirs.every(each / space.width, 0), source.owners, space.layout, reals);
  if (displacement) displacement->addTo(space.unitStates(entries, type), Y);
  return Y;
}

} // namespace chasebse

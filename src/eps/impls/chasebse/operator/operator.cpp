#include "operator/operator.hpp"

#include "common/log.hpp"

#include <cmath>

namespace chasebse {
namespace {

constexpr Index asymmetrySamples = 64; // estimate it to 9%; half as many must do where products are dear

constexpr Precision workingPrecision = scalarType == Type::Float ? Precision::FP32 : Precision::FP64;

constexpr double epsilonOf(Precision precision)
{
  constexpr std::array epsilons{0x1p-23, 0x1p-52, 0x1p-10, 0x1p-7};
  return epsilons[size_t(precision)];
}

} // namespace

Operator::Operator(Space &space, Source &source, const Wishes &wishes) :
    space(space), source(source), wishes(wishes), precision(workingPrecision), tiles(space, source),
    probe(
        space,
        [this](const Block &Z) {
          Block Y = this->space.states(this->space.count(Z));
          multiply(1, Z, Y);
          return Y;
        },
        source.dense() ? asymmetrySamples : asymmetrySamples / 2)
{
  survey.unit = probe.unit();
  if (source.dense()) {
    assemble();
    return;
  }
  diagonal = source.diagonal();
  if (diagonal.empty()) diagonal = probe.estimateDiagonal();
  for (double &entry : diagonal) entry /= survey.unit;
  survey = probe.survey(diagonal);
}

bool Operator::canAssemble() const
{
  return !stored && tiles.largestTileBytes(space.backend.offered(wishes.precision)) <= wishes.assemblyBytes;
}

void Operator::store(Precision wish)
{
  const Logged logged(Event::Pack);
  stored = source.dense() || tiles.largestTileBytes(wish) <= wishes.assemblyBytes;
  precision = stored ? wish : workingPrecision;
  if (!stored) return tiles.discard();

  diagonal = sumOverEntries(space, tiles.store(1 / survey.unit, wish));
  for (double &entry : diagonal) entry /= double(space.realsPerEntry);
  survey = probe.survey(diagonal);
}

double Operator::fastEpsilon() const { return epsilonOf(precision); }

// The diagonal is kept apart, so only the rest is rounded to the narrow precision. The sums are in FP32.
double Operator::fastError(double z, double Mz) const
{
  if (fastType() == Type::Double) return 0;
  return 4 * epsilonOf(Precision::FP32) * (Mz + survey.offDiagonal * z) + 2 * fastEpsilon() * survey.offDiagonal * z;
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
  tiles.multiplyStored(Z, Y);
  if (displacement) displacement->addTo(Z, Y);
}

void Operator::applyExact(const Block &Z, const Block &Y)
{
  const Block X = displacement && Z.data == Y.data ? space.backend.duplicate(Z, Z.type) : Z;
  multiply(1 / survey.unit, X, Y);
  if (displacement) displacement->addTo(X, Y);
}

// The modes go to the top of the spectrum, where they neither slow the filter nor meet the wanted states.
void Operator::displace(const Block &U)
{
  const Block MU = space.states(space.count(U));
  multiply(1 / survey.unit, U, MU);
  displacement.emplace(space, U, MU, survey.norm);
}

Numbers Operator::asymmetryOn(const Block &Z, const Block &MZ) const
{
  if (!displacement || !probe.asymmetric()) return probe.asymmetryOn(Z, MZ);
  const Block plain = space.states(space.count(Z));
  space.backend.combine(plain, {{-1, MZ}});
  displacement->addTo(Z, plain);
  space.backend.combine(plain, {{-1, plain}});
  return probe.asymmetryOn(Z, plain);
}

void Operator::multiply(double scale, const Block &Z, const Block &Y)
{
  const Logged logged(Event::Exact);
  columns.exact += double(Z.cols);
  if (source.dense()) return tiles.multiplyStreamed(scale, Z, Y);
  space.backend.combine(Y, {{scale, source.apply(Z)}});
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

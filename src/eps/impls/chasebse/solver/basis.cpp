#include "solver/basis.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A rounding error is at most half of epsilon, and typically half of that.
constexpr double typicalRounding = std::numeric_limits<double>::epsilon() / 4;

// A displacement may show the error of a state up to this many times. What goes beyond that is its own error.
constexpr double displacementEcho = 10;

// A product enters a sum with its drift and with rounding errors of its own size, however small the sum turns out.
double errorInASum(const State &state) { return std::hypot(state.drift, typicalRounding * state.productNorm); }

} // namespace

Block Basis::residuals(const Indices &which) const
{
  Block R = space.states(length(which));
  forRuns(which, [&](Index at, Index first, Index count) {
    space.backend.combine(space.slice(R, at, count),
                          {{1, space.slice(products, first, count)},
                           {tabulate(count, [&](Index j) { return -records[first + j].eigenvalue; }),
                            space.slice(vectors, first, count), space.G}});
  });
  return R;
}

bool Basis::lacksProducts() const
{
  return std::any_of(records.begin(), records.end(), [](const State &state) { return state.drift == infinity; });
}

void Basis::reserve(Index count)
{
  for (Block *block : {&vectors, &products}) {
    if (space.count(*block) >= count) continue;
    const Block old = std::exchange(*block, space.states(count));
    if (size()) space.backend.copy(space.slice(old, 0, size()), space.slice(*block, 0, size()));
  }
}

void Basis::takeUnitStates()
{
  truncate(0);
  vectors = products = {};
  reserve(space.order);
  inBatches(consecutive(0, space.order), space.batch(), [&](const Indices &entries) {
    append(space.unitStates(entries, Type::Double), op.exactColumns(entries), Numbers(entries.size(), 0));
  });
  unit = true;
}

void Basis::append(const Block &states)
{
  const Index before = size(), added = space.count(states);
  reserve(before + added);
  space.backend.copy(states, space.slice(vectors, before, added));
  State unknown;
  unknown.distance = unknown.eigenvalue = op.survey.norm;
  records.resize(before + added, unknown);
}

void Basis::append(const Block &states, const Block &theirProducts, const Numbers &drifts)
{
  const Index before = size(), added = space.count(states);
  append(states);
  space.backend.copy(theirProducts, space.slice(products, before, added));
  const Numbers lengths = space.norms(space.slice(vectors, before, added));
  const Numbers sizes = space.norms(space.slice(products, before, added));
  for (Index j = 0; j < added; j++) {
    records[before + j].length = lengths[j];
    records[before + j].productNorm = sizes[j] / lengths[j];
    records[before + j].drift = drifts[j];
  }
}

void Basis::replace(const Indices &which, const Block &states)
{
  space.scatter(states, which, vectors);
  for (const Index j : which) {
    records[j].drift = infinity;
    touch(j);
  }
}

void Basis::add(const Indices &which, const Numbers &factors, const Block &D, const Block &MD, const Numbers &errors)
{
  for (const auto &[target, change] : {std::pair{&vectors, &D}, {&products, &MD}}) {
    const Block wide = space.backend.duplicate(*change, Type::Double), &all = *target;
    forRuns(which, [&](Index at, Index first, Index count) {
      const Block Y = space.slice(all, first, count);
      space.backend.combine(Y, {{1, Y}, {part(factors, at, count), space.slice(wide, at, count)}});
    });
  }
  for (Index j = 0; j < length(which); j++) {
    State &state = records[which[j]];
    state.drift = std::hypot(state.drift, errors[j] / state.length);
    touch(which[j]);
  }
}

void Basis::touch(Index first)
{
  projected = std::min(projected, ritzVectors = std::min(ritzVectors, first));
  unit = false;
}

void Basis::truncate(Index count)
{
  records.resize(std::min(count, size()));
  touch(size());
}

void Basis::forgetProducts(Index first)
{
  for (Index j = first; j < size(); j++) records[j].drift = infinity;
  touch(first);
}

void Basis::refresh(const Numbers &tolerable)
{
  Indices fast, exact;
  for (Index j = 0; j < size(); j++) {
    const double limit = j < length(tolerable) ? tolerable[j] : infinity;
    if (records[j].drift < infinity && records[j].drift <= limit) continue;
    (op.fastType() == Type::Float && op.fastError(1, std::abs(records[j].eigenvalue)) <= limit ? fast : exact)
        .push_back(j);
    projected = std::min(projected, j);
  }

  Numbers squares, productSquares;
  Readings readings = space.readings();
  for (const Type type : {Type::Float, Type::Double})
    inBatches(type == Type::Float ? fast : exact, space.batch(), [&](const Indices &batch) {
      const Block X = space.gather(vectors, batch, type);
      readings.addDots(squares, X, X);
      const Block MX = type == Type::Float ? space.states(length(batch), type) : X;
      if (type == Type::Float) op.applyFast(X, MX);
      else op.applyExact(X, MX);
      space.scatter(MX, batch, products);
      readings.addDots(productSquares, MX, MX);
    });
  readings.take();

  const Numbers lengths = space.normsFrom(squares), sizes = space.normsFrom(productSquares);
  for (Index j = 0; j < length(lengths); j++) {
    State &state = records[j < length(fast) ? fast[j] : exact[j - length(fast)]];
    state.length = lengths[j];
    state.productNorm = sizes[j] / lengths[j];
    state.drift = j < length(fast) ? op.fastError(1, state.productNorm) : 0;
  }
}

void Basis::measureResiduals(const Indices &which)
{
  Numbers tolerable(size(), infinity);
  for (const Index j : which) tolerable[j] = -1;
  refresh(tolerable);
  inBatches(which, space.batch(), [&](const Indices &batch) {
    const Block Z = space.gather(vectors, batch, Type::Double), MZ = space.gather(products, batch, Type::Double);
    op.noticeAsymmetry(Z, MZ);
    const Numbers sizes = space.norms(residuals(batch)), asymmetries = op.asymmetryOn(Z, MZ);
    for (Index j = 0; j < length(batch); j++) {
      State &state = records[batch[j]];
      state.residual = sizes[j] / state.length + state.displacement;
      state.asymmetry = asymmetries[j] / state.length;
      state.irreducible = std::max(state.irreducible, state.asymmetry);
    }
  });
}

// Independent errors of the states add in squares. These are this rank's share of the terms.
Block Basis::propagate(const Block &Y, double (*error)(const State &)) const
{
  const Index each = Y.rows / size();
  const Range mine = evenLayout(Y.rows, space.team.size)[space.team.rank];
  const Numbers weights = tabulate(mine.count, [&](Index i) {
    const State &state = records[(mine.first + i) / each];
    return error(state) * state.length / std::sqrt(double(space.width));
  });
  Block weighted = space.backend.block(mine.count, Y.cols);
  space.backend.combine(weighted, {{1, Y.rowRange(mine.first, mine.count), Map(space.backend.fromHost(weights))}});
  return weighted;
}

// The blocks are rotated one after the other, so that there is only one more of their size.
void Basis::turn(const RitzPairs &pairs, const Algebra &algebra, Readings &readings, Errors &errors)
{
  const Index count = length(pairs.values), room = unit ? count : space.count(vectors);
  for (Block *block : {&vectors, &products}) {
    const Block turned = space.states(room);
    for (const Range columns : algebra.strips(space.width * count)) {
      const Range strip{columns.first / space.width, columns.count / space.width};
      const Block Y = pairs.coefficients(algebra, strip), X = space.slice(turned, strip.first, strip.count);
      if (unit && block == &vectors) space.backend.copy(Y.rowRange(space.firstRow, space.rows), X);
      else space.combination(1, space.slice(*block, 0, size()), Y, 0, X);
      const Block terms =
          block == &vectors ? propagate(Y, [](const State &) { return 1.0; }) : propagate(Y, errorInASum);
      readings.addDots(block == &vectors ? errors.spreads : errors.drifts, terms, terms);
    }
    *block = turned;
  }
  unit = false;
}

double Basis::rotate(const RitzPairs &pairs, const Algebra &algebra, const Region &region)
{
  const Index count = length(pairs.values);
  Errors errors;
  Numbers squares, residualSquares;
  Readings readings = space.readings();
  turn(pairs, algebra, readings, errors);
  records.resize(count);
  ritzVectors = projected = count;
  for (Index j = 0; j < count; j++) records[j] = {pairs.values[j], pairs.signs[j] * pairs.values[j], pairs.signs[j]};

  readings.addDots(squares, Z(), Z());
  inBatches(consecutive(0, count), space.batch(), [&](const Indices &batch) {
    const Block R = residuals(batch);
    readings.addDots(residualSquares, R, R);
  });
  readings.take();
  requireFinite(residualSquares);

  const Numbers lengths = space.normsFrom(squares), sizes = space.normsFrom(residualSquares);
  const Numbers spreads = space.normsFrom(errors.spreads), drifts = space.normsFrom(errors.drifts);
  const Numbers asymmetries = op.asymmetryOn(Z(), MZ()), scales = op.scalesOf(Z(), space.width);
  double worst = 0;
  for (Index j = 0; j < count; j++) {
    State &state = records[j];
    const double magnification = spreads[j] / lengths[j];
    const double rounding = op.roundingError(state.energy(), typicalRounding);
    state.length = lengths[j];
    state.residual = sizes[j] / lengths[j];
    state.productNorm = std::abs(state.eigenvalue) + state.residual;
    state.scale = scales[j];
    state.drift = std::hypot(drifts[j] / lengths[j], magnification * rounding);
    state.asymmetry = std::max(asymmetries[j] / lengths[j] - state.drift, 0.0); // That estimate includes the drift.
    state.irreducible = std::max(op.roundingError(state.energy(), PETSC_MACHINE_EPSILON), state.asymmetry);
    worst = std::max(worst, magnification);
  }
  if (op.displacement) {
    const Displacement::Effect effect = op.displacement->effectOn(Z());
    for (Index j = 0; j < count; j++) {
      records[j].displaced = 2 * effect.shares[j] > 1;
      // Far from an eigenvector, the displacement only shows the error of the state once more.
      State &state = records[j];
      const double hidden = state.displaced ? 0 : effect.sizes[j] / lengths[j];
      if (hidden < displacementEcho * (state.residual + state.drift)) state.residual += state.displacement = hidden;
      else state.irreducible += hidden;
    }
  }
  orderBy(region);
  return worst;
}

void Basis::orderBy(const Region &region)
{
  const Numbers distances =
      tabulate(size(), [&](Index j) { return records[j].distance = region.distance(records[j]); });
  if (std::is_sorted(distances.begin(), distances.end())) return;
  const Indices order = sortedBy(distances);
  for (Block *block : {&vectors, &products}) *block = space.gather(*block, order, Type::Double);
  const States before = records;
  for (Index j = 0; j < size(); j++) records[j] = before[order[j]];
}

} // namespace chasebse

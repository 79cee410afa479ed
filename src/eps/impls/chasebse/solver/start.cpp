#include "solver/start.hpp"

#include "common/log.hpp"

#include <cmath>

namespace chasebse {
namespace {

// The states whose eigenvectors are [x; 0].
Block resonantStates(const Space &space, const Block &X)
{
  if (!space.paired) return X;
  Block Z = space.states(X.cols);
  space.backend.copy(X, Z.everyOther(0));
  space.backend.combine(Z.everyOther(1), {{1, X, Op::J}});
  return Z;
}

// Calls function(j, local real row) for each entries[j] that this rank holds.
template <class Function> void forOwnEntries(const Space &space, const Indices &entries, Function &&function)
{
  for (Index j = 0; j < length(entries); j++)
    if (const Index row = space.realsPerEntry * entries[j] - space.firstRow; 0 <= row && row < space.rows)
      function(j, row);
}

Block unitColumns(const Space &space, const Indices &entries, Type type)
{
  Block E = space.backend.zeros(space.rows, length(entries), type);
  forOwnEntries(space, entries, [&](Index j, Index row) { space.backend.fill(E.columns(j, 1).rowRange(row, 1), 1); });
  return E;
}

Indices allEntries(const Space &space)
{
  Indices entries(space.order);
  std::iota(entries.begin(), entries.end(), 0);
  return entries;
}

} // namespace

Block randomStart(Space &space, Index count)
{
  constexpr double damping = 1e-3; // the paper's gamma
  Block noise = space.randomStates(count);
  if (!space.paired || count == 0) return noise;
  Block Z = space.states(count);
  space.backend.combine(Z, {{1 + damping, noise}, {1 - damping, noise, Op::G}});
  return Z;
}

Block diagonalStart(Operator &op, Index count)
{
  const Logged logged(Event::Start);
  const Space &space = op.space;
  Backend &backend = space.backend;
  const Index size = std::min(space.order, 2 * count);
  Indices lowest = allEntries(space);
  std::stable_sort(lowest.begin(), lowest.end(), [&](Index i, Index j) { return op.diagonal[i] < op.diagonal[j]; });
  lowest.resize(size);

  // M e = (A + B) e; B is too small to spoil a start.
  const Block block = backend.zeros(scalarReals * size, size);
  Index done = 0;
  inBatches(lowest, space.width * space.batch(), [&](const Indices &batch) {
    const Block E = unitColumns(space, batch, op.fastType()), ME = backend.block(E.rows, E.cols, E.type);
    op.applyFast(E, ME);
    forOwnEntries(space, lowest, [&](Index i, Index row) {
      backend.copy(ME.rowRange(row, scalarReals), block.columns(done, E.cols).rowRange(scalarReals * i, scalarReals));
    });
    done += E.cols;
  });
  space.network.sum(block);

  const Block vectors = block.columns(0, count), X = backend.zeros(space.rows, count);
  if (space.team.rank != 0 || backend.hermitianEigen(scalarField, block).empty()) backend.fill(vectors, 0);
  space.network.sum(vectors);
  forOwnEntries(space, lowest, [&](Index i, Index row) {
    backend.copy(vectors.rowRange(scalarReals * i, scalarReals), X.rowRange(row, scalarReals));
  });
  return resonantStates(space, X);
}

Block furtherStates(Operator &op, Index count, double level, double width)
{
  Space &space = op.space;
  Block Z = randomStart(space, count), other = space.states(count);
  const Preconditioner K{op.localDiagonal(Type::Double), width, space.paired};
  for (int pass = 0; pass < 3; pass++) {
    space.backend.precondition(K, Power::Inverse, Numbers(count, level), Z, other);
    std::swap(Z, other);
  }
  return Z;
}

Block wholeSpace(const Space &space)
{
  return resonantStates(space, unitColumns(space, allEntries(space), Type::Double));
}

Block usableStates(const Space &space, const Block &Z, Index count)
{
  const Numbers signs = space.dots(Z, space.dual(Z));
  for (const double side : {1, -1}) {
    Indices kept;
    for (Index j = 0; j < length(signs) && length(kept) < count; j++)
      if (std::isfinite(signs[j]) && side * signs[j] > 0) kept.push_back(j);
    if (!kept.empty()) return space.gather(Z, kept, Type::Double); // a partner has the same columns, up to a sign
  }
  return space.states(0);
}

} // namespace chasebse

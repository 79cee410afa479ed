#include "solver/approximation.hpp"

#include "common/log.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// Noise of this norm gives unit vectors a part of every symmetry.
constexpr double startNoise = 1e-3;
// A larger block saves products, up to about this many entries for each state of the basis, or this share of the order.
constexpr double usefulEntries = 5, usefulShare = 0.125;
// It needs this many for each state to give a start at all.
constexpr double leastEntries = 1.5;
// Its eigenproblem takes one rank as long as 8 p products of order p, and may take a quarter of the time of the 10
// products that each state needs at least: p^3 <= 0.3 states order^2 / ranks.
constexpr double affordableShare = 0.3;

Indices sortedBy(const Numbers &keys)
{
  Indices order = consecutive(0, length(keys));
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return keys[i] < keys[j]; });
  return order;
}

} // namespace

Index Approximation::worthwhileEntries(const Operator &op, Index size)
{
  if (!op.stored || !op.survey.dominant) return 0;
  const Space &space = op.space;
  const auto order = double(space.order), states = double(size);
  const double affordable = std::cbrt(affordableShare * states * double(space.width) * order * order / space.team.size);
  const double useful = std::max(usefulEntries * states, usefulShare * order);
  return Index(std::min(std::max(std::min(useful, affordable), leastEntries * states), order));
}

Approximation::Approximation(Operator &op, Index entries) :
    op(op), space(op.space), diagonal(space.localColumn(op.diagonal)), ascending(sortedBy(op.diagonal)),
    lowest(ascending.begin(), ascending.begin() + entries)
{
  if (entries == 0) return;
  const Logged logged(Event::Start);
  std::sort(lowest.begin(), lowest.end(),
            [&](Index i, Index j) { return std::pair(space.signOf(i), i) < std::pair(space.signOf(j), j); });
  Numbers local, inBlock;
  const Index reals = space.realsPerEntry;
  for (Index i = 0; i < reals * entries; i++)
    if (const Index row = reals * lowest[i / reals] + i % reals - space.firstRow; 0 <= row && row < space.rows) {
      local.push_back(double(row));
      inBlock.push_back(double(i));
    }
  rows = space.backend.fromHost(local);
  places = space.backend.fromHost(inBlock);
  solveBlock();
}

Block Approximation::principalBlock() const
{
  Backend &backend = space.backend;
  Block block = backend.zeros(space.realsPerEntry * blockSize(), blockSize(), Type::Float);
  Index done = 0;
  inBatches(lowest, space.batch(), [&](const Indices &batch) {
    const Block columns = op.fastColumns(batch), part = backend.block(rows.rows, columns.cols, columns.type);
    backend.takeRows(rows, columns, part);
    backend.putRows(places, backend.duplicate(space.pencil.resonantPart(part), Type::Float),
                    block.columns(done, length(batch)));
    done += length(batch);
  });
  space.network.sum(block);
  return block;
}

// The entries of each sign are solved by themselves, so that G is a sign on each state.
void Approximation::solveBlock()
{
  Backend &backend = space.backend;
  const Index size = blockSize(), reals = space.realsPerEntry;
  const Block block = principalBlock(), found = backend.zeros(block.rows, size, Type::Float);
  Numbers energies(size);
  for (Index first = 0, end = 0, part = 0; first < size; first = end, part++) {
    while (end < size && space.signOf(lowest[end]) == space.signOf(lowest[first])) end++;
    if (part % space.team.size != space.team.rank) continue;
    const auto corner = [&](const Block &X) {
      return X.columns(first, end - first).rowRange(reals * first, reals * (end - first));
    };
    const Numbers own = backend.hermitianEigen(space.shape.entries, corner(block));
    if (own.empty()) throw Error(PETSC_ERR_LIB, "LAPACK or cuSOLVER has failed on the block of the lowest entries");
    std::copy(own.begin(), own.end(), energies.begin() + first);
    backend.copy(corner(block), corner(found));
  }
  space.network.sum(found);
  energies = space.team.reduce(energies);

  const Indices order = sortedBy(energies);
  mine = backend.block(rows.rows, size, Type::Float);
  forRuns(order, [&](Index at, Index first, Index count) {
    backend.takeRows(places, found.columns(first, count), mine.columns(at, count));
  });
  values = backend.fromHost(tabulate(reals * size, [&](Index i) { return energies[order[i / reals]]; }));
  signs =
      Map(backend.fromHost(tabulate(reals * size, [&](Index i) { return space.signOf(lowest[order[i / reals]]); })));
}

void Approximation::appendStates(Basis &basis, Index first, Index count) const
{
  const Logged logged(Event::Start);
  Backend &backend = space.backend;
  if (first + count > blockSize()) {
    const Block Z = space.unitStates({ascending.begin() + first, ascending.begin() + first + count}, Type::Double);
    backend.combine(Z, {{1, Z}, {startNoise / std::sqrt(double(space.order)), space.randomStates(count)}});
    return basis.append(Z);
  }

  // These states live on the entries of the block, so their products need only those columns of M.
  const Block part = space.pencil.resonantStates(backend.duplicate(mine.columns(first, count), op.fastType()));
  const auto zeros = [&](Index height) { return backend.zeros(height, part.cols, part.type); };
  const Block Z = zeros(space.rows), MZ = zeros(space.rows), C = zeros(values.rows);
  backend.putRows(rows, part, Z);
  backend.putRows(places, part, C);
  space.network.sum(C);
  Index done = 0;
  inBatches(lowest, space.batch(), [&](const Indices &batch) {
    const Index height = space.realsPerEntry * length(batch);
    space.combination(1, op.fastColumns(batch), C.rowRange(done, height), 1, MZ);
    done += height;
  });
  const Numbers lengths = space.norms(Z), sizes = space.norms(MZ);
  constexpr double withTheDiagonal = 5; // in these sums, which makes their rounding errors larger
  basis.append(Z, MZ,
               tabulate(count, [&](Index j) { return withTheDiagonal * op.fastError(1, sizes[j] / lengths[j]); }));
}

void Approximation::precondition(Power power, const Numbers &shifts, const Numbers &floors, const Block &X,
                                 const Block &Y) const
{
  Backend &backend = space.backend;
  const Pencil &pencil = space.pencil;
  backend.precondition({diagonal, space.G, shifts, floors}, power, X, Y);
  if (blockSize() == 0) return;

  // On the rows of the block, its eigenpairs replace the diagonal in the resonant part.
  const Block W = X.type == Type::Float ? mine : backend.duplicate(mine, X.type);
  const Block part = backend.block(rows.rows, X.cols, X.type);
  const Block C = backend.block(values.rows, length(shifts), X.type), scaled = backend.block(C.rows, C.cols, X.type);
  backend.takeRows(rows, X, part);
  backend.multiply(space.shape.entries, true, 1, W, pencil.resonantPart(part), 0, C);
  space.network.sum(C);
  backend.precondition({values, signs, shifts, floors}, power, C, scaled);
  backend.takeRows(rows, Y, part);
  const Block change = backend.duplicate(pencil.resonantPart(part), X.type);
  backend.multiply(space.shape.entries, false, 1, W, scaled, -1, change);
  backend.combine(part, {{1, part}, {1, pencil.resonantStates(change)}});
  backend.putRows(rows, part, Y);
}

} // namespace chasebse

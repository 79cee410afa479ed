#include "solver/preconditioner.hpp"

#include "common/log.hpp"
#include "operator/budget.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// Noise of this norm gives unit vectors a part of every symmetry.
constexpr double startNoise = 1e-3;
// A larger block saves products, up to about this many entries for each state of the basis, or this share of the order.
constexpr double usefulEntries = 5, usefulShare = 0.1;
// It needs this many for each state to give a start at all.
constexpr double leastEntries = 1.5;
// Its eigenproblem takes one rank as long as 8 p products of order p, and may take a quarter of the time of the 10
// products that each state needs at least: p^3 <= 0.3 states order^2 speedup / ranks.
constexpr double affordableShare = 0.3;

} // namespace

Index Preconditioner::worthwhileEntries(const Operator &op, Index size)
{
  if (!op.stored || !op.survey.dominant) return 0;
  const Space &space = op.space;
  const auto order = double(space.order), states = double(size);
  const double speedup = space.sharing.speedup(Index(leastEntries * states)) / space.team.size;
  const double affordable = std::cbrt(affordableShare * states * double(space.width) * order * order * speedup);
  const double useful = std::max(usefulEntries * states, usefulShare * order);
  const auto fitting = double(entriesWithin(space, space.backend.budget / 3)); // It stays beside the basis.
  const auto entries = Index(std::min(std::max(std::min({useful, affordable, fitting}), leastEntries * states), order));

  // The block is solved in FP32, so it ends before the first stiff entry.
  const Indices ascending = sortedBy(op.diagonal);
  const auto isStiff = [&](Index entry) { return op.survey.isStiff(entry); };
  return std::find_if(ascending.begin(), ascending.begin() + entries, isStiff) - ascending.begin();
}

Preconditioner::Preconditioner(Operator &op, Index entries) :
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

// The entries of each sign are solved by themselves, so that G is a sign on each state.
void Preconditioner::solveBlock()
{
  Backend &backend = space.backend;
  const Index size = blockSize(), reals = space.realsPerEntry;
  mine = backend.block(rows.rows, size, Type::Float);
  Numbers energies;
  for (Index first = 0, end = 0; first < size; first = end) {
    while (end < size && space.signOf(lowest[end]) == space.signOf(lowest[first])) end++;
    const Numbers own = solveEntries({first, end - first});
    energies.insert(energies.end(), own.begin(), own.end());
  }
  byValue = sortedBy(energies);
  values = backend.fromHost(tabulate(reals * size, [&](Index i) { return energies[i / reals]; }));
  signs = Map(backend.fromHost(tabulate(reals * size, [&](Index i) { return space.signOf(lowest[i / reals]); })));
}

// Returns the eigenvalues of a diagonal block of the block, and keeps my rows of its eigenvectors.
Numbers Preconditioner::solveEntries(Range range)
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry;
  const auto algebra = space.algebraOfEntries(range.count);
  const auto own = [&](const Block &strip) { return strip.rowRange(reals * range.first, reals * range.count); };
  const Block C = algebra->zeros(Type::Float);
  inBatches(consecutive(range.first, range.count), space.batch(), [&](const Indices &batch) {
    const Block columns = op.fastColumns({lowest.begin() + batch.front(), lowest.begin() + batch.back() + 1});
    const Block part = backend.block(rows.rows, columns.cols, columns.type);
    backend.takeRows(rows, columns, part);
    const Block strip = wholeBlock(backend.duplicate(space.pencil.resonantPart(part), Type::Float));
    algebra->set(C, 0, batch[0] - range.first, own(strip));
  });

  const Algebra::Eigenpairs pairs = algebra->hermitianEigen(C, range.count);
  if (pairs.values.empty()) throw Error(PETSC_ERR_LIB, "The eigenproblem of the lowest entries has failed");
  for (const Range some : algebra->strips(range.count)) {
    const Block strip = backend.zeros(reals * blockSize(), some.count, Type::Float);
    backend.copy(algebra->columns(pairs.parts[0], some), own(strip));
    backend.takeRows(places, strip, mine.columns(range.first + some.first, some.count));
  }
  return pairs.values;
}

// Returns all rows of the block, from those that each rank has.
Block Preconditioner::wholeBlock(const Block &myRows) const
{
  Block all = space.backend.zeros(space.realsPerEntry * blockSize(), myRows.cols, myRows.type);
  space.backend.putRows(places, myRows, all);
  space.network.sum(all);
  return all;
}

void Preconditioner::appendStates(Basis &basis, Index first, Index count) const
{
  const Logged logged(Event::Start);
  Backend &backend = space.backend;
  if (first + count > blockSize()) {
    const Block Z = space.unitStates({ascending.begin() + first, ascending.begin() + first + count}, Type::Double);
    const Block noise = space.randomStates(count);
    op.dampStiffEntries(noise);
    backend.combine(Z, {{1, Z}, {startNoise / std::sqrt(double(space.order)), noise}});
    return basis.append(Z);
  }

  // These states live on the entries of the block, so their products need only those columns of M.
  const Block chosen = backend.block(mine.rows, count, op.fastType());
  forRuns({byValue.begin() + first, byValue.begin() + first + count},
          [&](Index at, Index from, Index run) { backend.copy(mine.columns(from, run), chosen.columns(at, run)); });
  const Block part = space.pencil.resonantStates(chosen);
  const Block Z = backend.zeros(space.rows, part.cols, part.type), MZ = backend.zeros(Z.rows, Z.cols, Z.type);
  backend.putRows(rows, part, Z);
  if (approximates(basis.op)) return basis.append(Z);
  const Numbers myPlaces = backend.toHost(places);
  Range strip;
  inBatches(lowest, space.batch(), [&](const Indices &batch) {
    strip = {strip.end(), space.realsPerEntry * length(batch)};
    const auto below = [&](Index place) {
      return std::lower_bound(myPlaces.begin(), myPlaces.end(), double(place)) - myPlaces.begin();
    };
    const Index from = below(strip.first), held = below(strip.end()) - from;
    const Block C = backend.zeros(strip.count, part.cols, part.type);
    backend.putRows(backend.fromHost(tabulate(held, [&](Index i) { return myPlaces[from + i] - double(strip.first); })),
                    part.rowRange(from, held), C);
    space.network.sum(C);
    space.combination(1, op.fastColumns(batch), C, 1, MZ);
  });
  const Numbers lengths = space.norms(Z), sizes = space.norms(MZ);
  basis.append(Z, MZ, tabulate(count, [&](Index j) { return op.columnError(1, sizes[j] / lengths[j]); }));
}

void Preconditioner::precondition(Power power, const Numbers &shifts, const Numbers &floors, const Block &X,
                                  const Block &Y) const
{
  Backend &backend = space.backend;
  const Pencil &pencil = space.pencil;
  backend.precondition({diagonal, space.G, shifts, floors}, power, X, Y);
  if (blockSize() == 0) return;

  // On the rows of the block, its eigenpairs replace the diagonal in the resonant part.
  const Block W = backend.inType(mine, X.type);
  const Block part = backend.block(rows.rows, X.cols, X.type);
  const Block C = backend.block(values.rows, length(shifts), X.type), scaled = backend.block(C.rows, C.cols, X.type);
  backend.takeRows(rows, X, part);
  backend.multiply(space.entryField, true, 1, W, pencil.resonantPart(part), 0, C);
  space.network.sum(C);
  backend.precondition({values, signs, shifts, floors}, power, C, scaled);
  backend.takeRows(rows, Y, part);
  const Block change = backend.duplicate(pencil.resonantPart(part), X.type);
  backend.multiply(space.entryField, false, 1, W, scaled, -1, change);
  backend.combine(part, {{1, part}, {1, pencil.resonantStates(change)}});
  backend.putRows(rows, part, Y);
}

} // namespace chasebse

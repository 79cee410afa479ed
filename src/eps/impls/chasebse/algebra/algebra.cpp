#include "algebra/algebra.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// A strip is a small part of a large matrix, so that no rank holds much of it, and the number of sums is bounded.
constexpr Index usualStrips = 12;
// Every rank holds a whole strip, so from an order of 14,000 on there are more, of about this many entries.
constexpr Index mostEntries = 1 << 24;
// Narrower ones would slow the products down. Those of a triangle waste half of their last square.
constexpr Index leastColumns = 144, leastRowsOfATriangle = 96;

// Of about equal size, which is even so that the two columns of a state stay together.
std::vector<Range> cut(Range range, Index least, Index order)
{
  const Index parts =
      std::max(std::clamp<Index>(range.count / least, 1, usualStrips), 1 + range.count * order / mostEntries);
  const Index size = (range.count + 2 * parts - 1) / (2 * parts) * 2;
  std::vector<Range> ranges;
  for (Index first = range.first; first < range.end(); first += size) ranges.push_back(range.within({first, size}));
  return ranges;
}

} // namespace

Indices sortedBy(const Numbers &keys)
{
  Indices order = consecutive(0, length(keys));
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return keys[i] < keys[j]; });
  return order;
}

Index Cyclic::countBelow(Index index) const
{
  const Index round = block * parts;
  return mine < 0 ? 0 : index / round * block + std::clamp<Index>(index % round - mine * block, 0, block);
}

std::vector<Range> Cyclic::runsIn(Range range) const
{
  std::vector<Range> runs;
  for (Index place = countBelow(range.first), end = countBelow(range.end()); place < end; place += runs.back().count)
    runs.push_back({indexAt(place), std::min(parts == 1 ? end : block - place % block, end - place)});
  return runs;
}

Block Algebra::zeros(Type type) const
{
  return backend.zeros(realsIn(field) * rows.countBelow(order), cols.countBelow(order), type);
}

// Where my rows lie in a strip of this range.
Block Algebra::rowsOfStrip(Range range) const
{
  const Index reals = realsIn(field), first = rows.countBelow(range.first);
  return backend.fromHost(tabulate(reals * (rows.countBelow(range.end()) - first), [&](Index i) {
    return double(reals * (rows.indexAt(first + i / reals) - range.first) + i % reals);
  }));
}

void Algebra::set(const Block &X, Index firstRow, Index firstCol, const Block &strip) const
{
  const Index reals = realsIn(field);
  const Block places = rows.parts == 1 ? Block() : rowsOfStrip({firstRow, strip.rows / reals});
  for (const Range run : cols.runsIn({firstCol, strip.cols})) {
    const Block from = strip.columns(run.first - firstCol, run.count);
    const Block to = X.columns(cols.countBelow(run.first), run.count);
    if (rows.parts == 1) backend.copy(from, to.rowRange(reals * firstRow, strip.rows));
    else backend.takeRows(places, from, to.rowRange(reals * rows.countBelow(firstRow), places.rows));
  }
}

void Algebra::putColumns(const Block &X, const Indices &which, const Block &strip) const
{
  const Block places = rows.parts == 1 ? Block() : rowsOfStrip({0, order});
  forRuns(which, [&](Index at, Index first, Index count) {
    for (const Range run : cols.runsIn({first, count})) {
      const Block from = X.columns(cols.countBelow(run.first), run.count);
      const Block to = strip.columns(at + run.first - first, run.count);
      if (rows.parts == 1) backend.copy(from, to);
      else backend.putRows(places, from, to);
    }
  });
}

Block Algebra::columns(const Block &X, Range range) const
{
  Block strip = backend.zeros(realsIn(field) * order, range.count, X.type);
  putColumns(X, consecutive(range.first, range.count), strip);
  network.sum(strip);
  return strip;
}

std::vector<Range> Algebra::strips(Index count) const { return cut({0, count}, leastColumns, order); }

// Calls function(indices, their real parts as a row) for my part of the leading diagonal entries.
void Algebra::forDiagonal(const Block &X, Index count, const std::function<void(Range, const Block &)> &function) const
{
  for (const Range some : cols.runsIn({0, count}))
    for (const Range run : rows.runsIn(some))
      function(run, X.columns(cols.countBelow(run.first), run.count)
                        .rowRange(realsIn(field) * rows.countBelow(run.first), 0)
                        .diagonal(field));
}

void Algebra::setDiagonal(const Block &X, const Numbers &leading) const
{
  const Block row = backend.fromHost(leading).reshaped(1, length(leading));
  forDiagonal(X, row.cols,
              [&](Range run, const Block &mine) { backend.copy(row.columns(run.first, run.count), mine); });
}

void Algebra::shiftDiagonal(const Block &X, double shift) const
{
  const Block ones = backend.block(1, order, X.type);
  backend.fill(ones, 1);
  forDiagonal(X, order, [&](Range run, const Block &mine) {
    backend.combine(mine, {{1, mine}, {shift, ones.columns(0, run.count)}});
  });
}

void Algebra::sumLower(const Pieces &matrices, Index first,
                       const std::function<void(Range, const Pieces &)> &addMine) const
{
  for (const Range range : cut({first, order - first}, leastRowsOfATriangle, order)) {
    const Block all = backend.zeros(realsIn(field) * range.count, length(matrices) * range.end());
    Pieces parts;
    for (Index i = 0; i < length(matrices); i++) parts.push_back(all.columns(i * range.end(), range.end()));
    addMine(range, parts);
    network.sum(all);
    for (size_t i = 0; i < parts.size(); i++) set(matrices[i], range.first, 0, parts[i]);
  }
}

Block Algebra::lowerGram(const Block &X, const Block &Y) const
{
  Block gram = zeros();
  sumLower({gram}, 0, [&](Range range, const Pieces &strip) {
    backend.multiply(field, true, 1, X.columns(range.first, range.count), Y.columns(0, range.end()), 1, strip[0]);
  });
  return gram;
}

Numbers Algebra::fromFirstRank(Numbers numbers, Index most) const
{
  const Index count = team.rank == 0 ? std::min(length(numbers), most) : 0;
  numbers.resize(count);
  numbers.resize(most + 1);
  numbers.back() = double(count);
  numbers = team.reduce(std::move(numbers));
  return part(numbers, 0, Index(numbers.back()));
}

double Algebra::cholesky(const Block &L) const
{
  double least = factorise(L) ? std::numeric_limits<double>::max() : 0;
  const Block pivots = backend.block(1, cols.countBelow(order));
  Index count = 0;
  forDiagonal(L, order, [&](Range run, const Block &mine) {
    backend.copy(mine, pivots.columns(std::exchange(count, count + run.count), run.count));
  });
  for (const double pivot : backend.toHost(pivots.columns(0, count))) least = pivot > 0 ? std::min(least, pivot) : 0;
  return team.reduce({least}, MPI_MIN)[0];
}

} // namespace chasebse

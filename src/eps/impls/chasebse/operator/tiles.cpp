#include "operator/tiles.hpp"

namespace chasebse {
namespace {

// Where the network works beside the products, a block is multiplied in parts, so that all but the first gathering and
// the last sum are hidden. A product with fewer columns than this would be bound by reading the tile.
constexpr Index leastPartColumns = 128, mostParts = 4;

} // namespace

Tiles::Tiles(const Space &space, Source &source) :
    panels(space, source), copy(panels), space(space), grid(space.network.grid)
{
  const Index entries = panels.entries;
  if (panels.halved)
    realRowsFirst = space.backend.fromHost(
        tabulate(2 * entries, [&](Index i) { return double(i < entries ? 2 * i : 2 * (i - entries) + 1); }));
}

// The pieces of X that meet one panel each, side by side; within a piece, lane after lane.
Tiles::Underway Tiles::startGathering(const Block &X) const
{
  Backend &backend = space.backend;
  const Index height = space.realsPerEntry * panels.entries, lanes = space.shape.lanes, cols = X.cols / lanes;
  Block mine = backend.block(height, panels.perRank * X.cols, X.type);
  for (Index piece = 0; piece < panels.perRank; piece++)
    for (Index lane = 0; lane < lanes; lane++) {
      const Range part = Range{0, X.rows}.within({piece * height, height});
      const Block target = mine.columns((piece * lanes + lane) * cols, cols);
      if (part.count)
        backend.copy(X.every(lanes, lane).rowRange(part.first, part.count), target.rowRange(0, part.count));
      backend.fill(target.rowRange(part.count, height - part.count), 0);
    }
  if (grid.rows == 1) return {mine};
  const Block all = backend.block(height, grid.rows * mine.cols, X.type);
  return {all, space.network.gatherColumn(mine, all)};
}

// The result has as many rows as the first rank has.
Tiles::Underway Tiles::startSumming(const Lanes &partial) const
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry, first = panels.tileRows[space.team.rank].first, lanes = length(partial);
  const Block sum = backend.block(reals * space.layout[0].count, lanes * partial[0].cols, partial[0].type);
  const Block pieces = backend.zeros(sum.rows, grid.cols * sum.cols, sum.type);
  for (int column = 0; column < grid.cols; column++) {
    const Range part = space.layout[grid.row * grid.cols + column];
    for (Index lane = 0; lane < lanes; lane++)
      backend.copy(partial[lane].rowRange(reals * (part.first - first), reals * part.count),
                   pieces.columns(column * sum.cols, sum.cols).every(lanes, lane).rowRange(0, reals * part.count));
  }
  return {sum, space.network.sumAlongRow(pieces, sum)};
}

// The real parts of each column, and then its imaginary parts, as two columns.
Block Tiles::realAndImaginary(const Block &X) const
{
  const Block parts = space.backend.block(X.rows, X.cols, X.type);
  space.backend.takeRows(realRowsFirst, X, parts);
  return parts.reshaped(X.rows / 2, 2 * X.cols);
}

// While one part of the columns is multiplied, the next is gathered and the one before is summed.
void Tiles::product(const Block &X, const Block &Y, Index parts,
                    const std::function<void(Index, const Lanes &, const Lanes &)> &addPanel)
{
  Backend &backend = space.backend;
  const Index lanes = space.shape.lanes, height = panels.heightOn(space.team.rank);
  const bool inPlace = grid.cols == 1 && lanes == 1 && height == Y.rows;
  const auto partOf = [&](const Block &Z, Index part) {
    const Index first = part * (Z.cols / lanes) / parts, end = (part + 1) * (Z.cols / lanes) / parts;
    return Z.columns(lanes * first, lanes * (end - first));
  };
  const auto await = [&](const Underway &underway) {
    space.network.finish(underway.ticket);
    return underway.result;
  };

  Underway gathering = startGathering(partOf(X, 0)), summing;
  for (Index part = 0; part < parts; part++) {
    const Block pieces = await(gathering), y = partOf(Y, part);
    const Index cols = y.cols / lanes;
    if (part + 1 < parts) gathering = startGathering(partOf(X, part + 1));
    Lanes sums;
    for (Index lane = 0; lane < lanes; lane++) {
      sums.push_back(inPlace ? y : backend.block(height, cols, X.type));
      backend.fill(sums.back(), 0);
    }
    const Block halves = panels.halved ? backend.zeros(height, 2 * cols, X.type) : Block();
    for (Index panel = 0; panel < panels.count; panel++) {
      Lanes factors;
      for (Index lane = 0; lane < lanes; lane++) factors.push_back(pieces.columns((panel * lanes + lane) * cols, cols));
      if (panels.halved) addPanel(panel, {realAndImaginary(factors[0])}, {halves});
      else addPanel(panel, factors, sums);
    }
    if (panels.halved) backend.combine(sums[0], {{1, halves.everyOther(0)}, {1, halves.everyOther(1), Op::J}});

    if (grid.cols > 1) {
      if (part > 0) backend.copy(await(summing).rowRange(0, Y.rows), partOf(Y, part - 1));
      summing = startSumming(sums);
    } else
      for (Index lane = 0; lane < lanes && !inPlace; lane++)
        backend.copy(sums[lane].rowRange(0, Y.rows), y.every(lanes, lane));
  }
  if (grid.cols > 1) backend.copy(await(summing).rowRange(0, Y.rows), partOf(Y, parts - 1));
}

// A product holds what it gathers and what it sums, on a grid for two parts at a time.
Index Tiles::workBytes(const Block &X) const
{
  const Index gathered = space.realsPerEntry * panels.entries * (panels.perRank + panels.count + 2);
  const Index sums = panels.heightOn(0) * ((panels.halved ? 2 : 0) + (grid.cols > 1 ? 4 : 2));
  return (space.network.overlaps() ? 2 : 1) * (gathered + sums) * (X.cols + 1) * sizeOf(X.type);
}

void Tiles::multiplyFast(const Block &X, const Block &Y)
{
  const Index lanes = space.shape.lanes;
  PanelCopy::Pass pass(copy, workBytes(X));
  // A panel that must be formed would be so for each part.
  const bool inParts = space.network.overlaps() && !pass.fetches();
  product(X, Y, inParts ? std::clamp<Index>(X.cols / lanes / leastPartColumns, 1, mostParts) : 1,
          [&](Index panel, const Lanes &factors, const Lanes &sums) { pass.multiplyAdd(panel, factors, sums); });
  for (Index lane = 0; lane < lanes; lane++)
    space.backend.combine(Y.every(lanes, lane),
                          {{1, Y.every(lanes, lane)}, {1, X.every(lanes, lane), Map(copy.diagonals[lane])}});
}

void Tiles::multiplyExact(double scale, const Block &X, const Block &Y)
{
  Block room;
  product(X, Y, 1, [&](Index panel, const Lanes &factors, const Lanes &sums) {
    panels.multiplyAdd(panels.fetch(panel), scale, true, factors, sums, room);
  });
}

} // namespace chasebse

#include "operator/tiles.hpp"

namespace chasebse {
namespace {

Index ceiling(Index numerator, Index denominator) { return (numerator + denominator - 1) / denominator; }
Index roundedUp(Index count, Index unit) { return ceiling(count, unit) * unit; }

// Where the network works beside the products, a block is multiplied in parts, so that all but the first gathering and
// the last sum are hidden. A product with fewer columns than this would be bound by reading the tile.
constexpr Index leastPartColumns = 128, mostParts = 4;

} // namespace

Tiles::Tiles(const Space &space, Source &source) : space(space), source(source), grid(space.network.grid)
{
  const Index most = space.layout[0].count;
  panelsPerRank = ceiling(most * space.realsPerEntry, space.backend.traits.panelWidth);
  panelEntries = roundedUp(ceiling(most, panelsPerRank), ceiling(space.backend.traits.alignment, space.realsPerEntry));
  for (int rank = 0; rank < space.team.size; rank++) {
    const int leader = rank - rank % grid.cols;
    const Index first = space.layout[leader].first;
    tileRows.push_back({first, space.layout[leader + grid.cols - 1].end() - first});
    rowsInPlace &=
        grid.cols == 1 && source.owners[rank].first == first && source.owners[rank].count == tileRows[rank].count;
  }
}

Index Tiles::paddedHeight(int rank) const
{
  return roundedUp(space.realsPerEntry * tileRows[rank].count, space.backend.traits.alignment);
}

double Tiles::largestTileBytes(Precision precision) const
{
  return double(paddedHeight(0)) * double(space.realsPerEntry * grid.rows * panelsPerRank * panelEntries) *
         double(space.shape.lanes * sizeOf(typeFor(precision)));
}

Range Tiles::panelColumns(Index panel, int gridColumn) const
{
  const Range held = space.layout[panel / panelsPerRank * grid.cols + gridColumn];
  return held.within({held.first + panel % panelsPerRank * panelEntries, panelEntries});
}

// The entries of A and B behind one panel of this rank's tile.
Source::Columns Tiles::fetch(Index panel)
{
  const Range mine = panelColumns(panel, grid.col);
  if (rowsInPlace) return mine.count ? source.columns(mine) : Source::Columns{};

  const Index rows = scalarReals * tileRows[space.team.rank].count;
  Source::Columns result{space.backend.block(rows, mine.count, scalarType),
                         space.backend.block(rows, (space.width - 1) * mine.count, scalarType)};
  RowMover mover(space.backend, space.network);
  for (int column = 0; column < grid.cols; column++) {
    const Range range = panelColumns(panel, column);
    if (range.count == 0) continue;
    Layout receivers(space.team.size);
    for (int rank = column; rank < space.team.size; rank += grid.cols) receivers[rank] = tileRows[rank];
    const Source::Columns columns = source.columns(range);
    mover.add(columns.A, source.owners, result.A, receivers);
    mover.add(columns.B, source.owners, result.B, receivers);
  }
  mover.run();
  return result;
}

// Fills M with the rows of the panel from firstRow on. Panels are padded with zeros to one width.
void Tiles::expand(Expansion expansion, const Source::Columns &columns, Index firstRow, const Block &M) const
{
  const Index reals = space.realsPerEntry, used = reals * columns.A.cols;
  const auto part = [&](const Block &X) {
    return X.rowRange(firstRow / reals * scalarReals, M.rows / reals * scalarReals);
  };
  if (used) space.backend.expand(expansion, part(columns.A), part(columns.B), M.columns(0, used));
  space.backend.fill(M.columns(used, M.cols - used), 0);
}

Numbers Tiles::store(double scale, Precision precision)
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry, lanes = space.shape.lanes;
  const Range rows = tileRows[space.team.rank];
  const Block M = backend.block(paddedHeight(space.team.rank), reals * panelEntries, typeFor(precision));
  backend.fill(M.rowRange(reals * rows.count, M.rows - reals * rows.count), 0);
  discard();
  diagonals.clear();
  for (Index lane = 0; lane < lanes; lane++) diagonals.push_back(backend.block(space.rows, 1));

  for (Index panel = 0; panel < grid.rows * panelsPerRank; panel++) {
    const Source::Columns columns = fetch(panel);
    for (Index lane = 0; lane < lanes; lane++) {
      expand(expansionOf(space, scale, lane), columns, 0, M.rowRange(0, reals * rows.count));
      if (!source.dense()) requireFinite(backend.dots(M, M));
      if (const Range own = panelColumns(panel, grid.col).within(rows); own.count) {
        const Block entries =
            M.strided(reals * (own.first - rows.first), 0, reals * own.count, M.ld).diagonal(Field::Real);
        backend.copy(entries, diagonals[lane].strided(reals * own.first - space.firstRow, 1, entries.cols, 1));
        backend.fill(entries, 0);
      }
      panels.push_back(backend.panel(M, precision));
    }
  }
  const Block mean = backend.block(space.rows, 1);
  backend.combine(mean, {{0.5, diagonals.front()}, {0.5, diagonals.back()}});
  return backend.toHost(mean);
}

// The pieces of X that meet one panel each, side by side; within a piece, lane after lane.
Tiles::Underway Tiles::startGathering(const Block &X) const
{
  Backend &backend = space.backend;
  const Index height = space.realsPerEntry * panelEntries, lanes = space.shape.lanes, cols = X.cols / lanes;
  Block mine = backend.block(height, panelsPerRank * X.cols, X.type);
  for (Index piece = 0; piece < panelsPerRank; piece++)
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
  const Index reals = space.realsPerEntry, first = tileRows[space.team.rank].first, lanes = length(partial);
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

// While one part of the columns is multiplied, the next is gathered and the one before is summed.
void Tiles::product(const Block &X, const Block &Y, Index parts,
                    const std::function<void(Index, const Lanes &, const Lanes &)> &addPanel)
{
  Backend &backend = space.backend;
  const Index lanes = space.shape.lanes, height = paddedHeight(space.team.rank);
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
    for (Index panel = 0; panel < grid.rows * panelsPerRank; panel++) {
      Lanes factors;
      for (Index lane = 0; lane < lanes; lane++) factors.push_back(pieces.columns((panel * lanes + lane) * cols, cols));
      addPanel(panel, factors, sums);
    }

    if (grid.cols > 1) {
      if (part > 0) backend.copy(await(summing).rowRange(0, Y.rows), partOf(Y, part - 1));
      summing = startSumming(sums);
    } else
      for (Index lane = 0; lane < lanes && !inPlace; lane++)
        backend.copy(sums[lane].rowRange(0, Y.rows), y.every(lanes, lane));
  }
  if (grid.cols > 1) backend.copy(await(summing).rowRange(0, Y.rows), partOf(Y, parts - 1));
}

void Tiles::multiplyStored(const Block &X, const Block &Y)
{
  const Index lanes = space.shape.lanes;
  const Index parts = space.network.overlaps() ? std::clamp<Index>(X.cols / lanes / leastPartColumns, 1, mostParts) : 1;
  product(X, Y, parts, [&](Index panel, const Lanes &factors, const Lanes &sums) {
    for (Index lane = 0; lane < lanes; lane++) panels[panel * lanes + lane]->multiplyAdd(factors[lane], sums[lane]);
  });
  for (Index lane = 0; lane < lanes; lane++)
    space.backend.combine(Y.every(lanes, lane),
                          {{1, Y.every(lanes, lane)}, {1, X.every(lanes, lane), Map(diagonals[lane])}});
}

void Tiles::multiplyStreamed(double scale, const Block &X, const Block &Y)
{
  const Index rows = space.realsPerEntry * tileRows[space.team.rank].count;
  const Block room = space.backend.block(std::min(paddedHeight(space.team.rank), space.backend.traits.panelHeight),
                                         space.realsPerEntry * panelEntries);
  // In one part, or each panel would be formed several times.
  product(X, Y, 1, [&](Index panel, const Lanes &factors, const Lanes &sums) {
    const Source::Columns columns = fetch(panel);
    for (Index first = 0; first < rows; first += room.rows)
      for (Index lane = 0; lane < length(sums); lane++) {
        const Block M = room.rowRange(0, std::min(room.rows, rows - first));
        expand(expansionOf(space, scale, lane), columns, first, M);
        space.backend.multiply(Field::Real, false, 1, M, factors[lane], 1, sums[lane].rowRange(first, M.rows));
      }
  });
}

} // namespace chasebse

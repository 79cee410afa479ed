#include "operator/tiles.hpp"

namespace chasebse {
namespace {

Index ceiling(Index numerator, Index denominator) { return (numerator + denominator - 1) / denominator; }

} // namespace

Tiles::Tiles(const Space &space, Source &source) : space(space), source(source), grid(space.network.grid)
{
  const Index most = space.layout[0].count;
  panelsPerRank = ceiling(most * space.realsPerEntry, space.backend.traits.panelWidth);
  panelEntries = ceiling(most, panelsPerRank);
  for (int rank = 0; rank < space.team.size; rank++) {
    const int leader = rank - rank % grid.cols;
    const Index first = space.layout[leader].first;
    tileRows.push_back({first, space.layout[leader + grid.cols - 1].end() - first});
    rowsInPlace &=
        grid.cols == 1 && source.owners[rank].first == first && source.owners[rank].count == tileRows[rank].count;
  }
}

double Tiles::largestTileBytes(Precision precision) const
{
  const double reals = double(space.realsPerEntry);
  return reals * double(tileRows[0].count) * reals * double(grid.rows * panelsPerRank * panelEntries) *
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
  const Block M = backend.block(reals * rows.count, reals * panelEntries, typeFor(precision));
  discard();
  diagonals.clear();
  for (Index lane = 0; lane < lanes; lane++) diagonals.push_back(backend.block(space.rows, 1));

  for (Index panel = 0; panel < grid.rows * panelsPerRank; panel++) {
    const Source::Columns columns = fetch(panel);
    for (Index lane = 0; lane < lanes; lane++) {
      expand(expansionOf(space, scale, lane), columns, 0, M);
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
Block Tiles::gatherPieces(const Block &X) const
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
  if (grid.rows == 1) return mine;
  Block all = backend.block(height, grid.rows * mine.cols, X.type);
  space.network.gatherColumn(mine, all);
  return all;
}

void Tiles::sumAlongRow(const Block &partial, const Block &Y) const
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry, first = tileRows[space.team.rank].first;
  const Block pieces = backend.zeros(reals * space.layout[0].count, grid.cols * Y.cols, Y.type);
  for (int column = 0; column < grid.cols; column++) {
    const Range part = space.layout[grid.row * grid.cols + column];
    backend.copy(partial.rowRange(reals * (part.first - first), reals * part.count),
                 pieces.columns(column * Y.cols, Y.cols).rowRange(0, reals * part.count));
  }
  const Block sum = backend.block(pieces.rows, Y.cols, Y.type);
  space.network.sumAlongRow(pieces, sum);
  backend.copy(sum.rowRange(0, Y.rows), Y);
}

void Tiles::product(const Block &X, const Block &Y,
                    const std::function<void(Index, const Lanes &, const Lanes &)> &addPanel)
{
  Backend &backend = space.backend;
  const Index lanes = space.shape.lanes, cols = X.cols / lanes;
  const Block pieces = gatherPieces(X);
  const bool inPlace = grid.cols == 1 && lanes == 1;
  Lanes sums;
  for (Index lane = 0; lane < lanes; lane++) {
    sums.push_back(inPlace ? Y : backend.block(space.realsPerEntry * tileRows[space.team.rank].count, cols, X.type));
    backend.fill(sums.back(), 0);
  }
  for (Index panel = 0; panel < grid.rows * panelsPerRank; panel++) {
    Lanes factors;
    for (Index lane = 0; lane < lanes; lane++) factors.push_back(pieces.columns((panel * lanes + lane) * cols, cols));
    addPanel(panel, factors, sums);
  }
  for (Index lane = 0; lane < lanes && !inPlace; lane++)
    if (grid.cols > 1) sumAlongRow(sums[lane], Y.every(lanes, lane));
    else backend.copy(sums[lane], Y.every(lanes, lane));
}

void Tiles::multiplyStored(const Block &X, const Block &Y)
{
  const Index lanes = space.shape.lanes;
  product(X, Y, [&](Index panel, const Lanes &factors, const Lanes &sums) {
    for (Index lane = 0; lane < lanes; lane++) panels[panel * lanes + lane]->multiplyAdd(factors[lane], sums[lane]);
  });
  for (Index lane = 0; lane < lanes; lane++)
    space.backend.combine(Y.every(lanes, lane),
                          {{1, Y.every(lanes, lane)}, {1, X.every(lanes, lane), Map(diagonals[lane])}});
}

void Tiles::multiplyStreamed(double scale, const Block &X, const Block &Y)
{
  const Index rows = space.realsPerEntry * tileRows[space.team.rank].count;
  const Block room =
      space.backend.block(std::min(rows, space.backend.traits.panelHeight), space.realsPerEntry * panelEntries);
  product(X, Y, [&](Index panel, const Lanes &factors, const Lanes &sums) {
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

#include "operator/panels.hpp"

#include "operator/survey.hpp"

namespace chasebse {
namespace {

Index ceiling(Index numerator, Index denominator) { return (numerator + denominator - 1) / denominator; }
Index roundedUp(Index count, Index unit) { return ceiling(count, unit) * unit; }

// Real blocks in complex scalars take as much room to fetch as complex ones, so their panels have no more entries.
Index widthOfEntry(const Space &space, Index columns) { return std::max(columns, space.width * scalarReals / 2); }

Layout rowsOfTiles(const Space &space)
{
  const int cols = space.network.grid.cols;
  Layout rows;
  for (int rank = 0; rank < space.team.size; rank++) {
    const int leader = rank - rank % cols;
    const Index first = space.layout[leader].first;
    rows.push_back({first, space.layout[leader + cols - 1].end() - first});
  }
  return rows;
}

} // namespace

Panels::Panels(const Space &space, Source &source) :
    space(space), source(source), halved(space.entryField == Field::Complex && space.width == 1),
    columnsPerEntry(halved ? 1 : space.realsPerEntry),
    perRank(ceiling(space.layout[0].count * widthOfEntry(space, columnsPerEntry), space.backend.traits.panelWidth)),
    entries(
        roundedUp(ceiling(space.layout[0].count, perRank), ceiling(space.backend.traits.alignment, columnsPerEntry))),
    count(space.network.grid.rows * perRank), depth(columnsPerEntry * entries), tileRows(rowsOfTiles(space)),
    grid(space.network.grid)
{
  for (int rank = 0; rank < space.team.size; rank++)
    rowsInPlace &= grid.cols == 1 && source.owners[rank].first == tileRows[rank].first &&
                   source.owners[rank].count == tileRows[rank].count;
  for (Index lane = 0; lane < space.shape.lanes; lane++) diagonals.push_back(space.backend.block(space.rows, 1));
}

Index Panels::heightOn(int rank) const
{
  return roundedUp(space.realsPerEntry * tileRows[rank].count, space.backend.traits.alignment);
}

Range Panels::columnsOf(Index panel, int gridColumn) const
{
  const Range held = space.layout[panel / perRank * grid.cols + gridColumn];
  return held.within({held.first + panel % perRank * entries, entries});
}

// Moving rows takes the source's own columns, and what is sent and received.
Index Panels::fetchBytes() const
{
  Index rows = tileRows[0].count;
  for (const Range owned : source.owners) rows = std::max(rows, grid.cols * owned.count);
  const Index columns = Index(sizeof(PetscScalar)) * space.width * rows * entries;
  const Index room = std::min(heightOn(0), space.backend.traits.panelHeight) * depth * sizeOf(Type::Double);
  return room + (rowsInPlace && source.dense() ? (lent ? 0 : columns) : 4 * columns);
}

Panels::Fetched Panels::fetch(Index panel)
{
  const Index before = space.backend.heldBytes();
  Fetched fetched{columnsOf(panel, grid.col), fetchColumns(panel)};
  if (panel == panelsSeen) {
    lent &= space.backend.heldBytes() == before;
    readDiagonal(fetched);
    panelsSeen++;
  }
  return fetched;
}

Source::Columns Panels::fetchColumns(Index panel)
{
  const Range mine = columnsOf(panel, grid.col);
  if (rowsInPlace) return mine.count ? source.columns(mine) : Source::Columns{};

  const Index rows = scalarReals * tileRows[space.team.rank].count;
  Source::Columns result{space.backend.block(rows, mine.count, scalarType),
                         space.backend.block(rows, (space.width - 1) * mine.count, scalarType)};
  RowMover mover(space.backend, space.network);
  for (int column = 0; column < grid.cols; column++) {
    const Range range = columnsOf(panel, column);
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

// The columns of a tile that meet its rows are this rank's own entries. Their real rows have Re(a + b) on the
// diagonal, and their imaginary rows, or their second lane, Re(a - b).
void Panels::readDiagonal(const Fetched &panel)
{
  const Range rows = tileRows[space.team.rank], own = panel.entries.within(rows);
  if (own.count == 0) return;
  const auto diagonalIn = [&](const Block &X) {
    return X.cols ? X.strided(scalarReals * (own.first - rows.first), scalarReals, own.count, X.ld + scalarReals)
                  : Block();
  };
  const Index reals = space.realsPerEntry;
  for (Index lane = 0; lane < length(diagonals); lane++)
    for (Index part = 0; part < reals; part++)
      space.backend.expand({Field::Real, 1, lane || part ? -1.0 : 1.0}, diagonalIn(panel.columns.A),
                           diagonalIn(panel.columns.B),
                           diagonals[lane].strided(reals * own.first - space.firstRow + part, 1, own.count, reals));
}

Numbers Panels::diagonal(double scale) const
{
  const Block mean = space.backend.block(space.rows, 1);
  const double weight = scale / 2 / double(space.realsPerEntry);
  space.backend.combine(mean, {{weight, diagonals.front()}, {weight, diagonals.back()}});
  return sumOverEntries(space, space.backend.toHost(mean));
}

void Panels::form(const Fetched &panel, Expansion expansion, bool withDiagonal, Index firstRow, const Block &M) const
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry, used = columnsPerEntry * panel.entries.count;
  const Range tile = tileRows[space.team.rank], rows = tile.within({tile.first + firstRow / reals, M.rows / reals});
  const auto part = [&](const Block &X) {
    return X.rowRange(scalarReals * (rows.first - tile.first), scalarReals * rows.count);
  };
  if (used && rows.count)
    backend.expand(expansion, part(panel.columns.A), part(panel.columns.B),
                   M.columns(0, used).rowRange(0, reals * rows.count));
  backend.fill(M.columns(0, used).rowRange(reals * rows.count, M.rows - reals * rows.count), 0);
  backend.fill(M.columns(used, M.cols - used), 0);

  const Range own = panel.entries.within(rows);
  if (withDiagonal || own.count == 0) return;
  const Block square = M.columns(columnsPerEntry * (own.first - panel.entries.first), columnsPerEntry * own.count);
  backend.fill(square.rowRange(reals * (own.first - rows.first), 0).diagonal(halved ? Field::Complex : Field::Real), 0);
}

void Panels::multiplyAdd(const Fetched &panel, double scale, bool withDiagonal, const Lanes &factors, const Lanes &sums,
                         Block &room) const
{
  const Index height = heightOn(space.team.rank);
  if (room.empty()) room = space.backend.block(std::min(height, space.backend.traits.panelHeight), depth, sums[0].type);
  for (Index first = 0; first < height; first += room.rows)
    for (Index lane = 0; lane < length(sums); lane++) {
      const Block M = room.rowRange(0, std::min(room.rows, height - first));
      form(panel, expansionOf(space, scale, lane), withDiagonal, first, M);
      space.backend.multiplyAddFormed(M, factors[lane], sums[lane].rowRange(first, M.rows));
    }
}

} // namespace chasebse

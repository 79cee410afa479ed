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
         double(sizeOf(typeFor(precision)));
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
                         space.backend.block(rows, space.paired ? mine.count : 0, scalarType)};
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
void Tiles::expand(double scale, const Source::Columns &columns, Index firstRow, const Block &M) const
{
  const Expansion expansion = scalarField == Field::Complex ? Expansion::Complex
                              : space.paired                ? Expansion::RealPair
                                                            : Expansion::Real;
  const Index used = space.realsPerEntry * columns.A.cols, shrink = space.embedded() ? 2 : 1;
  const auto part = [&](const Block &X) { return X.rowRange(firstRow / shrink, M.rows / shrink); };
  if (used) space.backend.expand(expansion, scale, part(columns.A), part(columns.B), M.columns(0, used));
  space.backend.fill(M.columns(used, M.cols - used), 0);
}

Numbers Tiles::store(double scale, Precision precision)
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry;
  const Range rows = tileRows[space.team.rank];
  const Block M = backend.block(reals * rows.count, reals * panelEntries, typeFor(precision));
  const Block diagonal = backend.block(space.rows, 1, M.type);
  // The diagonal is by far the largest part, and would lose most by rounding.
  const bool apart = precision == Precision::BF16 || precision == Precision::TF32;

  discard();
  for (Index panel = 0; panel < grid.rows * panelsPerRank; panel++) {
    expand(scale, fetch(panel), 0, M);
    if (source.kind != Source::Kind::Dense) requireFinite(backend.dots(M, M));
    if (const Range own = panelColumns(panel, grid.col).within(rows); own.count) {
      const Block entries =
          M.strided(reals * (own.first - rows.first), 0, reals * own.count, M.ld).diagonal(Field::Real);
      backend.copy(entries, diagonal.strided(reals * own.first - space.firstRow, 1, entries.cols, 1));
      if (apart) backend.fill(entries, 0);
    }
    panels.push_back(backend.panel(M, precision));
  }
  keptDiagonal = apart ? diagonal : Block();
  return backend.toHost(diagonal);
}

void Tiles::product(const Block &X, const Block &Y,
                    const std::function<void(Index, const Block &, const Block &)> &addPanel)
{
  Backend &backend = space.backend;
  const Index reals = space.realsPerEntry, cols = X.cols, height = reals * panelEntries;
  const Range rows = tileRows[space.team.rank];

  // The pieces of X that meet one panel each, side by side.
  Block pieces = backend.block(height, panelsPerRank * cols, X.type);
  for (Index piece = 0; piece < panelsPerRank; piece++) {
    const Range part = Range{0, X.rows}.within({piece * height, height});
    const Block target = pieces.columns(piece * cols, cols);
    if (part.count) backend.copy(X.rowRange(part.first, part.count), target.rowRange(0, part.count));
    backend.fill(target.rowRange(part.count, height - part.count), 0);
  }
  if (grid.rows > 1) {
    const Block mine = std::exchange(pieces, backend.block(height, grid.rows * pieces.cols, X.type));
    space.network.gatherColumn(mine, pieces);
  }

  const Block partial = grid.cols > 1 ? backend.block(reals * rows.count, cols, X.type) : Y;
  backend.fill(partial, 0);
  for (Index panel = 0; panel < grid.rows * panelsPerRank; panel++)
    addPanel(panel, pieces.columns(panel * cols, cols), partial);
  if (grid.cols == 1) return;

  pieces = backend.zeros(reals * space.layout[0].count, grid.cols * cols, X.type);
  for (int column = 0; column < grid.cols; column++) {
    const Range part = space.layout[grid.row * grid.cols + column];
    backend.copy(partial.rowRange(reals * (part.first - rows.first), reals * part.count),
                 pieces.columns(column * cols, cols).rowRange(0, reals * part.count));
  }
  const Block sum = backend.block(pieces.rows, cols, X.type);
  space.network.sumAlongRow(pieces, sum);
  backend.copy(sum.rowRange(0, Y.rows), Y);
}

void Tiles::multiplyStored(const Block &X, const Block &Y)
{
  product(X, Y, [&](Index panel, const Block &piece, const Block &sum) { panels[panel]->multiplyAdd(piece, sum); });
  if (!keptDiagonal.empty()) space.backend.addDiagonal(keptDiagonal, X, Y);
}

void Tiles::multiplyStreamed(double scale, const Block &X, const Block &Y)
{
  const Index rows = space.realsPerEntry * tileRows[space.team.rank].count;
  const Block room =
      space.backend.block(std::min(rows, space.backend.traits.panelHeight), space.realsPerEntry * panelEntries);
  product(X, Y, [&](Index panel, const Block &piece, const Block &sum) {
    const Source::Columns columns = fetch(panel);
    for (Index first = 0; first < rows; first += room.rows) {
      const Block M = room.rowRange(0, std::min(room.rows, rows - first));
      expand(scale, columns, first, M);
      space.backend.multiply(Field::Real, false, 1, M, piece, 1, sum.rowRange(first, M.rows));
    }
  });
}

} // namespace chasebse

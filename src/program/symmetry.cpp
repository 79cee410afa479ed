#include "symmetry.hpp"

#include "threads.hpp"

namespace chasebse::program {
namespace {

// A line of a tile is then worth a call of the system, and two tiles still fit a level-3 cache.
constexpr Index tileSide = 8 * Patch::side;

// Gets a tile of X, and the entries of Y whose images belong there. With `both`, X is Y and the two tiles also stand
// for each other the other way round.
using Visitor = std::function<void(const Tile &x, const Tile &y, bool both)>;

void visitOwn(const Mirror &mirror, Range rows, Range cols, const Visitor &visit)
{
  std::vector<Complex> room, other;
  const bool itself = mirror.X == mirror.Y;
  for (const Range down : piecesOf(rows, tileSide))
    for (const Range across : piecesOf(cols, tileSide)) {
      if (itself && across.first < down.first) continue;
      const Tile x = mirror.X->checked(room, down, across);
      if (itself && down == across) visit(x, x.transposed(), false);
      else if (mirror.transposed) visit(x, mirror.Y->checked(other, across, down).transposed(), itself);
      else visit(x, mirror.Y->checked(other, down, across), false);
    }
}

// Each tile is read before it or its image is visited.
void visitTiles(const Team &team, const Mirror &mirror, const Visitor &visit)
{
  const Layout &layout = mirror.X->layout;
  const Range rows = layout[team.rank];
  visitOwn(mirror, rows, mirror.transposed ? rows : Range{0, layout.back().end()}, visit);
  if (!mirror.transposed) return;

  // All ranks take the same number of steps, so that they can meet in each and a failure leaves none waiting.
  std::vector<Complex> room, sent, received;
  const Index pieces = (layout[0].count + tileSide - 1) / tileSide;
  for (int round = 0; round < team.size; round++) {
    const int partner = (round - team.rank + team.size) % team.size; // whose partner in this round is this rank
    for (Index step = 0; step < pieces * pieces; step++) {
      const auto pieceOf = [&](int rank, int other) {
        return layout[rank].within(
            {layout[rank].first + (rank < other ? step / pieces : step % pieces) * tileSide, tileSide});
      };
      const Range mine = pieceOf(team.rank, partner), theirs = pieceOf(partner, team.rank);
      const auto count = int(partner == team.rank ? 0 : 2 * mine.count * theirs.count);
      if (count == 0) {
        team.agree();
        continue;
      }
      const Tile x = mirror.X->checked(room, mine, theirs);
      const Tile out = mirror.X == mirror.Y ? x : mirror.Y->checked(sent, mine, theirs);
      const Tile in = Tile::within(received, theirs, mine, mirror.Y->byRows());
      team.agree();
      checkMpi(MPI_Sendrecv(out.data, count, MPI_DOUBLE, partner, 0, in.data, count, MPI_DOUBLE, partner, 0, team.comm,
                            MPI_STATUS_IGNORE));
      visit(x, in.transposed(), false);
    }
  }
}

std::vector<Tile> patchesOf(const Tile &tile)
{
  std::vector<Tile> patches;
  for (const Range rows : piecesOf(tile.rows, Patch::side))
    for (const Range cols : piecesOf(tile.cols, Patch::side)) patches.push_back(tile.part(rows, cols));
  return patches;
}

// Copies the entries to a tile of the same ranges, along the lines of that.
void copy(const Tile &from, const Tile &to)
{
  if (to.across > to.down) return copy(from.transposed(), to.transposed());
  for (Index row = to.rows.first; row < to.rows.end(); row++) {
    const Complex *line = &from(row, to.cols.first);
    to.setRow(row, to.cols, [line, step = from.across](Index i) { return line[i * step]; });
  }
}

} // namespace

struct Comparison::Finding {
  Size entries, images, difference; // off the diagonal
  bool upper = false, lower = false;
};

Comparison::Comparison(const Team &team, Mirror given) :
    mirror(std::move(given)), diagonal(mirror.X->layout[team.rank].count), team(team), diagonalImages(diagonal)
{
  visitTiles(team, mirror, [&](const Tile &x, const Tile &y, bool both) {
    const std::vector<Tile> parts = patchesOf(x);
    std::vector<Finding> findings(parts.size());
    inThreads(length(parts), [&](Index i) { findings[i] = examine(parts[i], y, both); });
    for (size_t i = 0; i < parts.size(); i++) {
      const Finding &found = findings[i];
      const Range rows = parts[i].rows, cols = parts[i].cols;
      (offDiagonal += found.entries) += found.images;
      upper |= found.upper;
      lower |= found.lower;
      for (Index turn = 0; turn <= both && (found.difference.largest > 0 || rows == cols); turn++) {
        difference += found.difference;
        patches.push_back(
            {turn ? cols : rows, turn ? rows : cols, rows == cols ? HUGE_VAL : found.difference.frobenius()});
      }
    }
  });
  offDiagonal = offDiagonal.overRanks(team);
  difference = difference.overRanks(team);
  upper = !team.all(!upper);
  lower = !team.all(!lower);
}

Comparison::Finding Comparison::examine(const Tile &x, const Tile &y, bool both)
{
  thread_local std::vector<Complex> room, other;
  const Range rows = x.rows, cols = x.cols;
  const Index count = rows.count * cols.count;
  const Tile entries = Tile::within(room, rows, cols, x.across == 1),
             images = Tile::within(other, rows, cols, x.across == 1);
  copy(x, entries);
  copy(y.part(rows, cols), images.scaled(mirror.sign, mirror.conjugated));

  Finding found;
  const Range crossing = rows.within(cols);
  for (Index i = crossing.first, top = mirror.X->layout[team.rank].first; i < crossing.end(); i++) {
    diagonal[i - top] = std::exchange(entries(i, i), 0);
    diagonalImages[i - top] = std::exchange(images(i, i), 0);
  }
  found.entries = Size::of(entries.data, count);
  if (both) found.images = Size::of(images.data, count);

  (rows.first < cols.first ? found.upper : found.lower) = found.entries.largest > 0 && crossing.count == 0;
  (rows.first < cols.first ? found.lower : found.upper) = found.images.largest > 0;
  for (Index col = cols.first; col < cols.end() && crossing.count; col++)
    for (Index row = rows.first; row < rows.end(); row++)
      (row < col ? found.upper : found.lower) |= entries(row, col) != 0.0;

  for (Index at = 0; at < count; at++) entries.data[at] -= images.data[at];
  found.difference = Size::of(entries.data, count);
  if (found.difference.largest <= difference.largest) return found; // Only the place of the largest of all is told.
  found.difference = {};
  for (Index col = cols.first; col < cols.end(); col++)
    for (Index row = rows.first; row < rows.end(); row++) found.difference.add(entries(row, col), row, col);
  return found;
}

Size Comparison::size(const Ceiling &ceiling) const
{
  Size size;
  for (const Complex entry : diagonal) size.add(ceiling.weight(entry) * entry, 0, 0);
  return size.overRanks(team) += offDiagonal;
}

Size Comparison::departure(const Ceiling &ceiling, Keep keep) const
{
  Size size;
  const Index top = mirror.X->layout[team.rank].first;
  for (Index i = 0; i < length(diagonal); i++)
    size.add(ceiling.weight(diagonalImages[i]) * (diagonal[i] - diagonalImages[i]), top + i, top + i);
  return size.overRanks(team) += keep == Keep::Mean ? difference : Size();
}

Keep Comparison::triangle() const
{
  return mirror.X != mirror.Y || upper == lower ? Keep::Mean : upper ? Keep::Upper : Keep::Lower;
}

void mergeHeld(const Team &team, const Mirror &mirror, Keep keep)
{
  const Index top = mirror.X->layout[team.rank].first;
  visitTiles(team, mirror, [&](const Tile &x, const Tile &y, bool both) {
    const Writing held(mirror.X->held);
    const std::vector<Tile> parts = patchesOf(x);
    inThreads(length(parts), [&](Index i) {
      for (Index col = parts[i].cols.first; col < parts[i].cols.end(); col++)
        for (Index row = parts[i].rows.first; row < parts[i].rows.end(); row++) {
          const Complex entry = merged(keep, row, col, x(row, col), mirror.image(y(row, col)));
          held(row - top, col) = toScalar(entry);
          if (both) held(col - top, row) = toScalar(mirror.image(entry));
        }
    });
  });
}

} // namespace chasebse::program

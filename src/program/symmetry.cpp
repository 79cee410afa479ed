#include "symmetry.hpp"

#include "operator/layout.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

constexpr Index tileSide = 128; // so that a tile stays in the cache while it is read across

Layout rowsOfRanks(const Team &team, Mat matrix)
{
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  return layoutOf(team.collect(rows));
}

std::vector<Range> tilesOf(Range range)
{
  std::vector<Range> tiles;
  for (Index first = range.first; first < range.end(); first += tileSide)
    tiles.push_back(range.within({first, tileSide}));
  return tiles;
}

// Calls function(row, col, x, image) for this rank's entries x of X. Each image is from before any change.
template <class Function> void forImages(const Team &team, const Mirror &mirror, Function &&function)
{
  using Tile = std::vector<PetscScalar>;
  const Layout layout = rowsOfRanks(team, mirror.X);
  const Index top = layout[team.rank].first;
  const Writing x(mirror.X), y(mirror.Y);
  Tile sent(tileSide * tileSide), received(sent);
  const auto pack = [&](Range rows, Range cols, Tile &tile) {
    for (Index j = 0; j < cols.count; j++)
      std::copy_n(&y(rows.first - top, cols.first + j), rows.count, &tile[j * rows.count]);
  };
  const auto apply = [&](Range rows, Range cols, const Tile &opposite) {
    for (Index j = 0; j < cols.count; j++)
      for (Index i = 0; i < rows.count; i++) {
        const Complex image = mirror.sign * toComplex(opposite[j + i * cols.count]);
        function(rows.first + i, cols.first + j, x(rows.first - top + i, cols.first + j),
                 mirror.conjugated ? std::conj(image) : image);
      }
  };

  team.agree();
  for (int round = 0; round < team.size; round++) {
    const int partner = (round - team.rank + team.size) % team.size; // whose partner in this round is this rank
    const std::vector<Range> inner = tilesOf(layout[std::max(team.rank, partner)]);
    for (const Range low : tilesOf(layout[std::min(team.rank, partner)]))
      for (const Range high : inner) {
        if (high.first < low.first) continue;
        const Range mine = team.rank <= partner ? low : high, theirs = team.rank <= partner ? high : low;
        const auto count = int(mine.count * theirs.count);
        pack(mine, theirs, sent);
        if (partner == team.rank) pack(theirs, mine, received);
        else
          checkMpi(MPI_Sendrecv(sent.data(), count, MPIU_SCALAR, partner, 0, received.data(), count, MPIU_SCALAR,
                                partner, 0, team.comm, MPI_STATUS_IGNORE));
        apply(mine, theirs, received);
        if (partner == team.rank && !(mine == theirs)) apply(theirs, mine, sent);
      }
  }
}

} // namespace

Size &Size::operator+=(const Size &other)
{
  const Size smaller = other.largest > largest ? std::exchange(*this, other) : other;
  if (largest > 0) squares += smaller.squares * std::pow(smaller.largest / largest, 2);
  return *this;
}

Size Size::overRanks(const Team &team) const
{
  constexpr int each = 4;
  Numbers all(each * size_t(team.size));
  const Numbers mine{largest, squares, double(row), double(col)};
  std::copy(mine.begin(), mine.end(), all.begin() + each * team.rank);
  all = team.reduce(all);
  Size sum;
  for (size_t at = 0; at < all.size(); at += each)
    sum += {all[at], all[at + 1], Index(all[at + 2]), Index(all[at + 3])};
  return sum;
}

double Size::relativeTo(const Size &other) const
{
  return largest > 0 ? largest / other.largest * std::min(1.0, std::sqrt(squares / other.squares)) : 0;
}

Ceiling::Ceiling(const Team &team, Mat A, Mat B)
{
  // An entry counts as frozen if it is this many times the lowest transition, and the kernel too. The core levels of
  // ordinary molecules stay below, so that the noise that they spread in single precision is allowed for.
  constexpr double frozenAbove = 1e3;
  const Index top = rowsOfRanks(team, A)[team.rank].first;
  const Reading a(A);
  Numbers diagonal;
  Size kernel;
  double lowest = HUGE_VAL;
  for (Index j = 0; j < a.cols; j++)
    for (Index i = 0; i < a.rows; i++)
      if (top + i != j) kernel.add(toComplex(a(i, j)), i, j);
      else if (const double entry = std::abs(PetscRealPart(a(i, j))); entry > 0) {
        diagonal.push_back(entry);
        lowest = std::min(lowest, entry);
      }
  kernel = kernel.overRanks(team);
  if (B) kernel += sizeOf(team, B, Ceiling());

  const double limit = frozenAbove * std::max(kernel.largest, team.reduce({lowest}, MPI_MIN)[0]);
  height = kernel.largest;
  for (const double entry : diagonal)
    if (entry <= limit) height = std::max(height, entry);
  height = team.reduce({height}, MPI_MAX)[0];
}

Size sizeOf(const Team &team, Mat matrix, const Ceiling &ceiling)
{
  const Index top = rowsOfRanks(team, matrix)[team.rank].first;
  const Reading x(matrix);
  Size size;
  for (Index j = 0; j < x.cols; j++)
    for (Index i = 0; i < x.rows; i++) {
      const Complex entry = toComplex(x(i, j));
      size.add(ceiling.weight(top + i, j, entry) * entry, top + i, j);
    }
  return size.overRanks(team);
}

Size departure(const Team &team, const Mirror &mirror, const Ceiling &ceiling)
{
  Size size;
  forImages(team, mirror, [&](Index row, Index col, PetscScalar x, Complex image) {
    size.add(ceiling.weight(row, col, image) * (toComplex(x) - image), row, col);
  });
  return size.overRanks(team);
}

void average(const Team &team, const Mirror &mirror)
{
  forImages(team, mirror,
            [](Index, Index, PetscScalar &x, Complex image) { x = toScalar(0.5 * (toComplex(x) + image)); });
  if (mirror.X != mirror.Y)
    forImages(team, {mirror.Y, mirror.X, mirror.conjugated, mirror.sign},
              [](Index, Index, PetscScalar &y, Complex image) { y = toScalar(image); });
}

const char *completeTriangle(const Team &team, const Mirror &mirror)
{
  const Index top = rowsOfRanks(team, mirror.X)[team.rank].first;
  bool upper = false, lower = false;
  {
    const Reading x(mirror.X);
    for (Index j = 0; j < x.cols && !(upper && lower); j++)
      for (Index i = 0; i < x.rows; i++)
        if (top + i != j && toComplex(x(i, j)) != 0.0) (top + i < j ? upper : lower) = true;
  }
  upper = !team.all(!upper);
  lower = !team.all(!lower);
  if (upper == lower) return nullptr;
  forImages(team, mirror, [&](Index row, Index col, PetscScalar &x, Complex image) {
    if (upper ? row > col : row < col) x = toScalar(image);
  });
  return upper ? "upper" : "lower";
}

} // namespace chasebse::program

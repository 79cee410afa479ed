#include "formats/array_file.hpp"

#include "threads.hpp"

namespace chasebse::program {

void ArrayFile::fill(const Tile &tile) const
{
  for (Index row = tile.rows.first; row < tile.rows.end(); row++) tile.setRow(row, tile.cols, [](Index) { return 0; });
  read(tile.rows, tile.cols, [&](Index row, Index col, Complex value) {
    tile.setRow(row, {col, 1}, [&](Index) { return value; });
  });
}

std::string ArrayFile::description() const
{
  return format + ", " + encoding.name() + (guessed ? "; a guess, which -petsc_scalars overrides" : "");
}

bool numberedUnlike(const ArrayFile &matrix, const Indices &transitions)
{
  return matrix.role == Role::A && matrix.axes.size() == 4 && transitions.size() == 2 &&
         transitions[0] != matrix.axes[0];
}

void requireSameTransitions(const ArrayFile &matrix, const ArrayFile &other, const Indices &transitions)
{
  if (numberedUnlike(matrix, transitions))
    other.file.reject(
        format("the sizes do not match: its transitions are (i, a) = (%.0f, %.0f), but those of %s are (%.0f, %.0f)",
               double(transitions[0]), double(transitions[1]), matrix.file.name.c_str(), double(matrix.axes[0]),
               double(matrix.axes[1])));
}

void readByRows(Range rowRange, Range colRange, const Filler &fill, const ArrayFile::Sink &sink)
{
  constexpr Index mostEntries = 1 << 21; // These 32 MB are enough rows for a format that is read across its lines.
  if (colRange.count == 0) return;
  std::vector<Complex> room;
  for (const Range rows : piecesOf(rowRange, std::max<Index>(mostEntries / colRange.count, 1))) {
    const Tile tile = Tile::within(room, rows, colRange, true);
    fill(tile);
    for (Index row = rows.first; row < rows.end(); row++)
      for (Index col = colRange.first; col < colRange.end(); col++) sink(row, col, tile(row, col));
  }
}

void fillMirrored(const Tile &tile, bool hermitian, const Filler &fillUpper)
{
  fillUpper(tile.transposed().scaled(1, hermitian));
  fillUpper(tile);
}

void forLines(const File &file, Range lines, const std::function<void(Index, Bytes &)> &work)
{
  constexpr Index together = 16; // Threads that write across a tile then share few cache lines.
  const std::vector<Range> groups = piecesOf(lines, together);
  const auto readGroup = [&](Index which) {
    Bytes bytes;
    for (Index line = groups[which].first; line < groups[which].end(); line++) work(line, bytes);
  };
  inThreads(length(groups), readGroup, !file.path.empty());
}

std::string chooseMember(const File &file, const std::vector<std::string> &names, const std::string &wanted)
{
  if (names.empty()) file.reject("it holds no array of numbers");
  if (wanted.empty() && names.size() == 1) return names[0];
  if (std::find(names.begin(), names.end(), wanted) != names.end()) return wanted;

  constexpr size_t room = 600; // a message has 1,000 characters
  std::string list;
  size_t listed = 0;
  while (listed < names.size() && list.size() < room) list += (list.empty() ? "" : ", ") + quote(names[listed++]);
  if (listed < names.size()) list += format(" and %zu more", names.size() - listed);
  file.reject(wanted.empty() ? "it holds several arrays; choose one as " + file.name + ":NAME, from " + list
                             : "it holds no array " + quote(wanted) + ", only " + list);
}

} // namespace chasebse::program

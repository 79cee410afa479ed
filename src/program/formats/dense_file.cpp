#include "formats/dense_file.hpp"

#include <numeric>

namespace chasebse::program {
namespace {

// The index of an entry when these axes are taken in the opposite order.
Index reversed(Index index, const Indices &axes)
{
  Index result = 0;
  for (auto axis = axes.rbegin(); axis != axes.rend(); index /= *axis++) result = result * *axis + index % *axis;
  return result;
}

} // namespace

Index product(const Indices &axes) { return std::accumulate(axes.begin(), axes.end(), Index(1), std::multiplies<>()); }

std::string tuple(const Indices &axes)
{
  std::string text;
  for (const Index axis : axes) text += (text.empty() ? "" : ", ") + std::to_string(axis);
  return "(" + text + ")";
}

void DenseFile::arrange(const Indices &shape, bool fortran, bool seekable)
{
  const double entries = std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies<>());
  if (shape.empty()) file.reject("it holds a single number, not an array");
  if (*std::min_element(shape.begin(), shape.end()) <= 0 || entries > 0x1p58)
    file.reject("the array is empty, or the sizes in the header are wrong");

  axes = shape;
  const auto split = axes.begin() + (role == Role::Dipoles ? 1 : length(axes) / 2);
  const Indices rowAxes(axes.begin(), split), colAxes(split, axes.end());
  if (role != Role::Dipoles && rowAxes != colAxes && axes.size() != 2)
    file.reject("the shape of the array, " + tuple(axes) + ", is neither (m, m) nor (i, a, i, a)");
  rows = product(rowAxes);
  cols = product(colAxes);
  byRows = !fortran;
  inPlace = seekable && (byRows || axes.size() == 2);
  lineAxes = fortran ? Indices(colAxes.rbegin(), colAxes.rend()) : rowAxes;
  alongAxes = fortran ? Indices(rowAxes.rbegin(), rowAxes.rend()) : colAxes;
}

void DenseFile::fill(const Tile &tile) const
{
  if (!inPlace) ArrayFile::fill(tile);
  else fillLines(byRows ? tile : tile.transposed());
}

void DenseFile::read(Range rowRange, Range colRange, const Sink &sink) const
{
  if (rowRange.count == 0 || colRange.count == 0) return;
  const auto scan = [&](Range lines, Range along, const Sink &take) {
    readByRows(
        lines, along, [&](const Tile &tile) { fillLines(tile); }, take);
  };
  if (byRows) scan(rowRange, colRange, sink);
  else if (axes.size() == 2)
    scan(colRange, rowRange, [&](Index line, Index place, Complex value) { sink(place, line, value); });
  else // neighbouring rows lie far apart
    scan({0, cols}, {0, rows}, [&](Index line, Index place, Complex value) {
      const Index row = reversed(place, alongAxes), col = reversed(line, lineAxes);
      if (contains(rowRange, row) && contains(colRange, col)) sink(row, col, value);
    });
}

} // namespace chasebse::program

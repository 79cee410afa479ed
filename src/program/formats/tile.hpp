// Room for a rectangle of a matrix's entries. A reader fills it without knowing how it is turned or scaled.
#pragma once

#include "backend/block.hpp"
#include "common/scalar.hpp"

namespace chasebse::program {

struct Tile {
  // Over `room`, which grows as needed.
  static Tile within(std::vector<Complex> &room, Range rows, Range cols, bool byRows)
  {
    room.resize(std::max(length(room), rows.count * cols.count));
    return {rows, cols, room.data(), byRows ? cols.count : 1, byRows ? 1 : rows.count};
  }

  bool empty() const { return rows.count == 0 || cols.count == 0; }
  Complex &operator()(Index row, Index col) const
  {
    return data[(row - rows.first) * down + (col - cols.first) * across];
  }

  // Stores the entries value(0), value(1), ... in these columns of a row, times the factors.
  template <class Value> void setRow(Index row, Range along, Value &&value) const
  {
    auto *parts = reinterpret_cast<double *>(&(*this)(row, along.first));
    const double real = realFactor, imaginary = imaginaryFactor;
    for (Index i = 0, step = 2 * across; i < along.count; i++) {
      const Complex entry = value(i);
      parts[i * step] = real * entry.real();
      parts[i * step + 1] = imaginary * entry.imag();
    }
  }

  Tile part(Range someRows, Range someCols) const
  {
    Tile result = *this;
    result.rows = rows.within(someRows);
    result.cols = cols.within(someCols);
    if (!result.empty()) result.data = &(*this)(result.rows.first, result.cols.first);
    return result;
  }

  // The same room for the entries that lie so many rows and columns further.
  Tile shifted(Index byRows, Index byCols) const
  {
    Tile result = *this;
    result.rows.first += byRows;
    result.cols.first += byCols;
    return result;
  }

  Tile transposed() const { return {cols, rows, data, across, down, realFactor, imaginaryFactor}; }
  Tile scaled(double factor, bool conjugated = false) const
  {
    return {rows, cols, data, down, across, factor * realFactor, (conjugated ? -factor : factor) * imaginaryFactor};
  }

  Range rows, cols;
  Complex *data;
  Index down, across; // the steps to the next row and to the next column
  double realFactor = 1, imaginaryFactor = 1;
};

// Consecutive pieces of at most this size.
inline std::vector<Range> piecesOf(Range range, Index most)
{
  std::vector<Range> pieces;
  for (Index first = range.first; first < range.end(); first += most) pieces.push_back(range.within({first, most}));
  return pieces;
}

} // namespace chasebse::program

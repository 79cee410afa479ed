// A block is a real column-major matrix in the memory of a back end. A complex matrix is the real
// block with twice the rows, Re and Im interleaved. Copies of a Block are views of the same numbers.
#pragma once

#include "common/error.hpp"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

namespace chasebse {

enum class Type { Float, Double };
enum class Field { Real, Complex };

template <class Real> constexpr Type typeOf = sizeof(Real) == sizeof(float) ? Type::Float : Type::Double;
constexpr Index sizeOf(Type type) { return type == Type::Float ? sizeof(float) : sizeof(double); }
constexpr Index realsIn(Field field) { return field == Field::Complex ? 2 : 1; }

// What a PetscScalar is.
constexpr Type scalarType = typeOf<PetscReal>;
constexpr Field scalarField = PetscDefined(USE_COMPLEX) ? Field::Complex : Field::Real;
constexpr Index scalarReals = realsIn(scalarField);

using Numbers = std::vector<double>;
using Indices = std::vector<Index>;

template <class Container> Index length(const Container &container) { return static_cast<Index>(container.size()); }

inline Numbers part(const Numbers &numbers, Index first, Index count)
{
  return {numbers.begin() + first, numbers.begin() + first + count};
}

// function(0), ..., function(count - 1)
template <class Function> Numbers tabulate(Index count, Function &&function)
{
  Numbers numbers(count);
  for (Index j = 0; j < count; j++) numbers[j] = function(j);
  return numbers;
}

inline Indices consecutive(Index first, Index count)
{
  Indices indices(count);
  for (Index j = 0; j < count; j++) indices[j] = first + j;
  return indices;
}

// Calls function(position, first, count) for each run of consecutive indices.
template <class Function> void forRuns(const Indices &indices, Function &&function)
{
  for (Index start = 0, end = 1; start < length(indices); start = end++) {
    while (end < length(indices) && indices[end] == indices[end - 1] + 1) end++;
    function(start, indices[start], end - start);
  }
}

struct Range {
  Index first = 0, count = 0;

  bool operator==(Range other) const { return count == other.count && (count == 0 || first == other.first); }
  Index end() const { return first + count; }
  Range within(Range other) const
  {
    const Index start = std::max(first, other.first);
    return {start, std::max<Index>(std::min(end(), other.end()) - start, 0)};
  }
};

struct Block {
  void *data = nullptr;
  Index rows = 0, cols = 0, ld = 1;
  Type type = Type::Double;
  std::shared_ptr<void> storage; // empty where somebody else owns the numbers

  template <class Real> static Block view(const Real *data, Index rows, Index cols, Index ld)
  {
    return {const_cast<Real *>(data), rows, cols, std::max<Index>(ld, 1), typeOf<Real>, nullptr};
  }
  static Block view(const Numbers &column) { return view(column.data(), length(column), 1, length(column)); }

  template <class Real> Real *column(Index j = 0) const { return static_cast<Real *>(data) + j * ld; }
  Index size() const { return rows * cols; }
  bool empty() const { return size() == 0; }

  Block columns(Index first, Index count) const { return strided(first * ld, rows, count, ld); }
  Block rowRange(Index first, Index count) const { return strided(first, count, cols, ld); }
  Block every(Index step, Index first) const { return strided(first * ld, rows, cols / step, step * ld); } // column
  Block everyOther(Index first) const { return every(2, first); }
  // The real parts of the diagonal, as a row.
  Block diagonal(Field field) const { return strided(0, 1, cols, ld + realsIn(field)); }
  // Of a block without gaps: the real (0) or imaginary (1) parts, as a row; the same numbers in another shape.
  Block part(Index which) const { return strided(which, 1, size() / 2, 2); }
  Block reshaped(Index newRows, Index newCols) const { return strided(0, newRows, newCols, newRows); }

  Block strided(Index offset, Index newRows, Index newCols, Index newLd) const
  {
    void *start = data ? static_cast<std::byte *>(data) + offset * sizeOf(type) : nullptr;
    return {start, newRows, newCols, std::max<Index>(newLd, 1), type, storage};
  }
};

// Calls function(Real{}) with the C++ type for `type`.
template <class Function> void dispatch(Type type, Function &&function)
{
  if (type == Type::Float) function(float{});
  else function(double{});
}

} // namespace chasebse

// A matrix in a file of any format, and what the readers of several formats share.
#pragma once

#include "cell.hpp"
#include "formats/file.hpp"
#include "operator/layout.hpp"

#include <cmath>
#include <memory>
#include <optional>

namespace chasebse::program {

enum class Role { A, B, H, Dipoles };

class ArrayFile;

// What a file is opened for.
struct Purpose {
  Role role = Role::A;
  std::optional<bool> petscComplex = {}; // a PETSc file does not say whether scalars of 8 bytes are real or complex
  const ArrayFile *matrix = nullptr;     // that dipoles belong to
  std::string member = {};               // the NAME of FILE:NAME
};

// Opening one settles its sizes, and allocates nothing that grows with them.
class ArrayFile {
public:
  using Sink = std::function<void(Index row, Index col, Complex value)>;

  ArrayFile(File file, Role role) : file(std::move(file)), role(role) {}
  ArrayFile(const ArrayFile &) = delete;
  ArrayFile &operator=(const ArrayFile &) = delete;
  virtual ~ArrayFile() = default;

  // Passes on the entries in these rows and columns, each once and in any order; zeros may be left out.
  virtual void read(Range rowRange, Range colRange, const Sink &sink) const = 0;
  // The same for all entries of a tile. A format overrides it if it is `inPlace`.
  virtual void fill(const Tile &tile) const;

  Index order() const { return role == Role::H ? rows / 2 : rows; } // the number of transitions of a matrix
  std::string description() const;

  void requireFinite(Index row, Index col, Complex value) const
  {
    if (!std::isfinite(value.real()) || !std::isfinite(value.imag()))
      file.reject(chasebse::format("the entry in row %.0f, column %.0f (from 0) is not finite: NaN or Inf", double(row),
                                   double(col)));
  }

  File file;
  Role role;
  std::string format; // for people
  std::string doubt;  // about the file, which deserves a warning
  Encoding encoding;
  Index rows = 0, cols = 0;
  Indices axes;                         // the shape, where the format allows more than rows and columns
  bool inPlace = false;                 // any tile is cheap to read, so that the matrix can stay in the file
  bool byRows = false;                  // rows lie together, rather than columns
  bool guessed = false;                 // the numbers do not tell the encoding
  bool inHartree = false;               // the format fixes the unit
  bool paired = false;                  // the format makes the lower row of H the image of the upper one
  std::optional<double> spinDegeneracy; // that goes with these dipoles
  std::optional<Cell> cell;             // likewise
};

// Whether the matrix has the axes (i, a), and these are two others.
bool numberedUnlike(const ArrayFile &matrix, const Indices &transitions);
void requireSameTransitions(const ArrayFile &matrix, const ArrayFile &other, const Indices &transitions);

using Filler = std::function<void(const Tile &)>;

// Passes on the entries that a filler gives, some rows at a time and in their order.
void readByRows(Range rowRange, Range colRange, const Filler &fill, const ArrayFile::Sink &sink);

// Fills a tile of a Hermitian or symmetric matrix, given a filler of its entries with row <= col alone.
void fillMirrored(const Tile &tile, bool hermitian, const Filler &fillUpper);

// Calls work(line, bytes) for each line, with room for its bytes. A file on disk is read by all threads.
void forLines(const File &file, Range lines, const std::function<void(Index, Bytes &)> &work);

// A bit for each entry of these rows and columns.
class Marks {
public:
  Marks(Range rows, Range cols) : rows(rows), cols(cols), bits(rows.count * cols.count) {}
  std::vector<bool>::reference operator()(Index row, Index col)
  {
    return bits[row - rows.first + (col - cols.first) * rows.count];
  }

private:
  Range rows, cols;
  std::vector<bool> bits;
};

inline bool contains(Range range, Index index) { return range.first <= index && index < range.end(); }

// The one of a container's arrays that is wanted; else the error lists them.
std::string chooseMember(const File &file, const std::vector<std::string> &names, const std::string &wanted);

} // namespace chasebse::program

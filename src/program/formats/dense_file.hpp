// An array with any number of axes, seen as a matrix. We number (i, a) with a fastest, whatever the order in the file.
#pragma once

#include "formats/array_file.hpp"

namespace chasebse::program {

class DenseFile : public ArrayFile {
public:
  using ArrayFile::ArrayFile;

  void read(Range rowRange, Range colRange, const Sink &sink) const final;
  void fill(const Tile &tile) const final;

protected:
  // The first half of a matrix's axes make its rows; of dipoles, the first axis does.
  // `seekable` says that the stored entries can be read in any order.
  void arrange(const Indices &shape, bool fortranOrder, bool seekable);

  // The entries as they are stored, with a line in each row of the tile. A line is what lies together: a row in C
  // order, a column in Fortran order.
  virtual void fillLines(const Tile &tile) const = 0;

  Indices lineAxes, alongAxes; // as stored, the slowest first
};

Index product(const Indices &axes);
std::string tuple(const Indices &axes); // as Python writes a shape

} // namespace chasebse::program

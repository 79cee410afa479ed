// An array with any number of axes, seen as a matrix. We number (i, a) with a fastest, whatever the order in the file.
#pragma once

#include "formats/array_file.hpp"

namespace chasebse::program {

class DenseFile : public ArrayFile {
public:
  using ArrayFile::ArrayFile;

  void read(Range rowRange, Range colRange, const Sink &sink) const final;

protected:
  // The first half of a matrix's axes make its rows; of dipoles, the first axis does.
  void arrange(const Indices &shape, bool fortranOrder);

  // The entries as they are stored. A line is what lies together: a row in C order, a column in Fortran order.
  virtual void scan(Range lines, Range along, const Sink &sink) const = 0;

  Indices lineAxes, alongAxes; // as stored, the slowest first

private:
  bool fortran = false;
};

Index product(const Indices &axes);
std::string tuple(const Indices &axes); // as Python writes a shape

} // namespace chasebse::program

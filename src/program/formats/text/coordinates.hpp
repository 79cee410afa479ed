// Entries that come with their row and column.
#pragma once

#include "formats/array_file.hpp"
#include "formats/text/lines.hpp"

namespace chasebse::program {

// Passes on those in some rows and columns. Some writers mean the sum of an entry that is given twice, and others the
// last, so that is refused.
class CoordinateSink {
public:
  CoordinateSink(const Lines &lines, Range rows, Range cols, const ArrayFile::Sink &sink) :
      lines(lines), rows(rows), cols(cols), sink(sink), given(rows, cols)
  {}

  void operator()(Index row, Index col, Complex value)
  {
    if (!contains(rows, row) || !contains(cols, col)) return;
    if (given(row, col)) lines.reject("this entry, or its mirror image in a symmetric file, was given before");
    given(row, col) = true;
    sink(row, col, value);
  }

private:
  const Lines &lines;
  Range rows, cols;
  const ArrayFile::Sink &sink;
  Marks given;
};

} // namespace chasebse::program

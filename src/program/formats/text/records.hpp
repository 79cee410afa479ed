// The lines of numbers in a table, without its headings, comments and a column of names or notes at either side.
#pragma once

#include "formats/text/fields.hpp"
#include "formats/text/lines.hpp"

namespace chasebse::program {

class Records {
public:
  Records(const File &file, bool named) : lines(file), named(named) {}

  static bool namesRows(const File &file); // as its last lines tell, which are no headings

  bool next(); // false at the end

  Lines lines;
  std::vector<Complex> numbers;
  bool complex = false, decimalPoint = false, decimalComma = false; // in any record so far
  std::string lastHeading;                                          // where it was, and why it was none of the table

private:
  void noteHeading(const Fields &fields);

  bool named;
  struct {
    Index line = 0;
    size_t width = 0;
    std::string complaint;
  } suspect; // a heading that is mostly numbers; if it is as wide as the table, it is a row with a fault
};

// Whether these are 0, 1, 2, ... or 1, 2, 3, ..., as pandas and R number rows and columns.
bool countsUp(const std::vector<Complex> &numbers);

} // namespace chasebse::program

// The transition dipoles, in any of their shapes.
#pragma once

#include "formats/array_file.hpp"
#include "request.hpp"

namespace chasebse::program {

struct Dipoles {
  using Columns = std::vector<std::vector<Complex>>; // of each, this rank's rows

  Dipoles() = default;
  Dipoles(const Request &request, const ArrayFile &array, const ArrayFile &matrix, Range rows);

  Columns components; // as they are in the file
  Columns directions; // the one of -direction, or else the same
  double spinDegeneracy = 1;
  std::string doubt; // about the meaning of the axes
};

} // namespace chasebse::program

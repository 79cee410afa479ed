// The transition dipoles, in any of their shapes.
#pragma once

#include "formats/array_file.hpp"
#include "request.hpp"

namespace chasebse::program {

struct Dipoles {
  Dipoles() = default;
  Dipoles(const Request &request, const ArrayFile &array, const ArrayFile &matrix, Range rows);

  std::vector<std::vector<Complex>> directions; // this rank's rows, for each
  double spinDegeneracy = 1;
  std::string doubt; // about the meaning of the axes
};

} // namespace chasebse::program

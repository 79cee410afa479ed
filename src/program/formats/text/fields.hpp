// The numbers on a line of text, as NumPy, Fortran, MATLAB, Julia, R and spreadsheets write them.
#pragma once

#include "formats/file.hpp"

namespace chasebse::program {

struct Fields {
  Fields() = default;
  // Blanks, commas or semicolons part them. Comments, brackets, and empty fields at either end do not count.
  explicit Fields(std::string line);

  bool empty() const { return numbers.empty() && words.empty(); }
  std::string complaint() const; // about the first word

  std::vector<Complex> numbers;
  std::vector<std::string> words; // the fields that are no numbers
  bool wordAtAnEnd = false;
  bool complex = false, decimalPoint = false, decimalComma = false; // whether any number is written so
};

// A whole number from 0 to 2^40.
bool isCount(Complex number);

} // namespace chasebse::program

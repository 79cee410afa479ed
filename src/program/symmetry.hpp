// Comparing a dense matrix with the transpose of another, or its own. The ranks exchange small tiles, so no copy is
// made.
#pragma once

#include "dense.hpp"

#include <cmath>

namespace chasebse::program {

// How large some entries are, in two norms.
class Size {
public:
  void add(Complex value, Index row, Index col)
  {
    const double modulus = std::max(std::abs(value.real()), std::abs(value.imag()));
    if (modulus > largest) *this = {modulus, squares * (largest / modulus) * (largest / modulus), row, col};
    if (modulus > 0) squares += std::norm(value / largest);
  }

  Size &operator+=(const Size &other);
  Size overRanks(const Team &team) const;

  // The smaller of the ratios in the largest entry and in the Frobenius norm.
  double relativeTo(const Size &other) const;

  double largest = 0;     // real or imaginary part
  double squares = 0;     // in units of that, so that no sum overflows
  Index row = 0, col = 0; // of that
};

// The largest entry of A and B that is not frozen. Codes freeze a transition by a huge shift of its energy. Such an
// entry must not hide an asymmetry elsewhere, and its own rounding is no asymmetry.
class Ceiling {
public:
  Ceiling() = default;
  Ceiling(const Team &team, Mat A, Mat B); // B may be null

  // The factor that brings a diagonal entry down to the ceiling. It is 1 for all others.
  double weight(Index row, Index col, Complex entry) const
  {
    return row == col && std::abs(entry.real()) > height ? height / std::abs(entry.real()) : 1;
  }

private:
  double height = HUGE_VAL;
};

// The demand that X = sign Y^T, or sign Y* if conjugated. Both are square, with the same rows on each rank.
struct Mirror {
  Mat X, Y;
  bool conjugated;
  double sign = 1;
};

Size sizeOf(const Team &team, Mat matrix, const Ceiling &ceiling);
Size departure(const Team &team, const Mirror &mirror, const Ceiling &ceiling); // of X from the image of Y
void average(const Team &team, const Mirror &mirror); // meets the demand, each going half the way

// Where one triangle of X = Y holds nothing but zeros, fills it, and returns the name of the other. Else null.
const char *completeTriangle(const Team &team, const Mirror &mirror);

} // namespace chasebse::program

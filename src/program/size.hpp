// How large entries are, and which of them count.
#pragma once

#include "backend/team.hpp"
#include "common/scalar.hpp"

#include <cmath>

namespace chasebse::program {

// How large some entries are, in two norms.
class Size {
public:
  static Size of(const Complex *entries, Index count); // without the place of the largest

  void add(Complex value, Index row, Index col)
  {
    const double modulus = std::max(std::abs(value.real()), std::abs(value.imag()));
    if (modulus > largest) *this = {modulus, squares * (largest / modulus) * (largest / modulus), row, col};
    if (modulus > 0) squares += std::norm(value / largest);
  }

  Size &operator+=(const Size &other);
  Size overRanks(const Team &team) const;

  double frobenius() const { return largest * std::sqrt(squares); }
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
  // From this rank's part of the diagonal of A, and the largest of all other entries.
  Ceiling(const Team &team, const std::vector<Complex> &diagonal, double kernel);

  // The factor that brings a diagonal entry down to the ceiling.
  double weight(Complex entry) const { return std::abs(entry.real()) > height ? height / std::abs(entry.real()) : 1; }

private:
  double height = HUGE_VAL;
};

} // namespace chasebse::program

#include "size.hpp"

#include <array>
#include <numeric>

namespace chasebse::program {

// Each lane has sums of its own, so that the additions need not wait for each other.
Size Size::of(const Complex *entries, Index count)
{
  constexpr Index lanes = 8;
  constexpr double safe = 1e120; // The squares of parts between this and its inverse stay in range.
  const auto *parts = reinterpret_cast<const double *>(entries);
  const Index whole = 2 * count / lanes * lanes;
  std::array<double, lanes> largest{}, squares{};
  for (Index first = 0; first < whole; first += lanes)
#pragma omp simd
    for (Index lane = 0; lane < lanes; lane++) {
      const double part = std::abs(parts[first + lane]);
      largest[lane] = part > largest[lane] ? part : largest[lane];
      squares[lane] += part * part;
    }

  const double most = *std::max_element(largest.begin(), largest.end());
  const bool inRange = most == 0 || (1 / safe < most && most < safe);
  Size size;
  if (inRange && most > 0) size = {most, std::accumulate(squares.begin(), squares.end(), 0.0) / most / most};
  for (Index i = inRange ? whole / 2 : 0; i < count; i++) size.add(entries[i], 0, 0);
  return size;
}

Size &Size::operator+=(const Size &other)
{
  const Size smaller = other.largest > largest ? std::exchange(*this, other) : other;
  if (largest > 0) squares += smaller.squares * std::pow(smaller.largest / largest, 2);
  return *this;
}

Size Size::overRanks(const Team &team) const
{
  constexpr int each = 4;
  Numbers all(each * size_t(team.size));
  const Numbers mine{largest, squares, double(row), double(col)};
  std::copy(mine.begin(), mine.end(), all.begin() + each * team.rank);
  all = team.reduce(all);
  Size sum;
  for (size_t at = 0; at < all.size(); at += each)
    sum += {all[at], all[at + 1], Index(all[at + 2]), Index(all[at + 3])};
  return sum;
}

double Size::relativeTo(const Size &other) const
{
  return largest > 0 ? largest / other.largest * std::min(1.0, std::sqrt(squares / other.squares)) : 0;
}

Ceiling::Ceiling(const Team &team, const std::vector<Complex> &diagonal, double kernel) : height(kernel)
{
  // An entry counts as frozen if it is this many times the lowest transition, and the kernel too. The core levels of
  // ordinary molecules stay below, so that the noise that they spread in single precision is allowed for.
  constexpr double frozenAbove = 1e3;
  double lowest = HUGE_VAL;
  for (const Complex entry : diagonal)
    if (entry.real() != 0) lowest = std::min(lowest, std::abs(entry.real()));

  const double limit = frozenAbove * std::max(kernel, team.reduce({lowest}, MPI_MIN)[0]);
  for (const Complex entry : diagonal)
    if (std::abs(entry.real()) <= limit) height = std::max(height, std::abs(entry.real()));
  height = team.reduce({height}, MPI_MAX)[0];
}

} // namespace chasebse::program

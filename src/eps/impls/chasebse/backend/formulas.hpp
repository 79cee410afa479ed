// The formulas for one entry that the host loops and the device kernels share.
#pragma once

#include "backend/backend.hpp"

#include <cmath>

#if defined(__CUDACC__)
  #define CHASEBSE_ANYWHERE __host__ __device__
#else
  #define CHASEBSE_ANYWHERE
#endif

namespace chasebse {

// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
CHASEBSE_ANYWHERE inline std::uint64_t scramble(std::uint64_t x)
{
  x += 0x9e3779b97f4a7c15U;
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

// Box-Muller on a hash of the position, so that the numbers do not depend on the ranks or the back end.
CHASEBSE_ANYWHERE inline double gaussian(std::uint64_t stream, Index row, Index column)
{
  const std::uint64_t bits = scramble(scramble(scramble(stream) + column) + row);
  const double radius = (double(bits >> 32U) + 0.5) * 0x1p-32, angle = double(bits & 0xffffffffU) * 0x1p-32;
  return std::sqrt(-2 * std::log(radius)) * std::cos(6.283185307179586 * angle);
}

// Adding this to a number before it is rounded to the nearest integer makes the error zero on average. It is uniform in
// [-1/2, 1/2], and comes from one key for the number's row and one for its column.
enum class Dithered { Row, Depth, Column }; // of M, of M's columns and X's rows, and of X
CHASEBSE_ANYWHERE inline std::uint32_t ditherKey(std::uint64_t stream, Dithered kind, Index index)
{
  return std::uint32_t(scramble((stream << 34U) + (std::uint64_t(kind) << 32U) + index)) | 1U;
}
CHASEBSE_ANYWHERE inline float dither(std::uint32_t rowKey, std::uint32_t columnKey)
{
  return float(std::int32_t(rowKey * columnKey)) * 0x1p-32F;
}

// An entry of op(X) is this sign times X(i ^ rowFlip(op), j ^ columnFlip(op)).
CHASEBSE_ANYWHERE inline Index rowFlip(Op op) { return op == Op::J || op == Op::Turn; }
CHASEBSE_ANYWHERE inline Index columnFlip(Op op) { return op == Op::Turn || op == Op::Swap; }
CHASEBSE_ANYWHERE inline int signOf(Op op, Index i, Index j)
{
  const bool minus = op == Op::Conjugate ? i % 2 == 1 : op == Op::J ? i % 2 == 0 : op == Op::Turn && i % 2 != j % 2;
  return minus ? -1 : 1;
}

// An entry of a power of the DiagonalScaling times X, given those of X and G X.
template <Power power, class Real>
CHASEBSE_ANYWHERE Real preconditionEntry(Real diagonal, Real shift, Real floor, Real x, Real Gx)
{
  const Real plus = diagonal - shift > floor ? diagonal - shift : floor;
  const Real minus = diagonal + shift > floor ? diagonal + shift : floor;
  if constexpr (power == Power::Inverse) return ((x + Gx) * minus + (x - Gx) * plus) / (2 * plus * minus);
  else return ((x + Gx) * std::sqrt(plus) + (x - Gx) * std::sqrt(minus)) / 2;
}

// Writes the entries of M for row i of one column a of A and b of B. Without b, or without a right column, that
// argument is nullptr itself.
template <Field field, class Out, class Second, class Right>
CHASEBSE_ANYWHERE void expandEntry(Index i, Expansion how, const PetscReal *a, Second b, Out *left,
                                   [[maybe_unused]] Right right)
{
  const auto ofB = [&]([[maybe_unused]] Index at) -> double {
    if constexpr (std::is_null_pointer_v<Second>) return 0;
    else return b[at];
  };
  if constexpr (field == Field::Complex) {
    const double aRe = a[2 * i], aIm = a[2 * i + 1], bRe = ofB(2 * i), bIm = ofB(2 * i + 1);
    left[2 * i] = Out(how.scale * (aRe + bRe));
    left[2 * i + 1] = Out(how.scale * (aIm + bIm));
    if constexpr (!std::is_null_pointer_v<Right>) {
      right[2 * i] = Out(how.scale * (bIm - aIm));
      right[2 * i + 1] = Out(how.scale * (aRe - bRe));
    }
  } else left[i] = Out(how.scale * (a[scalarReals * i] + how.sign * ofB(scalarReals * i)));
}

// Takes the sums of a state's columns into its CgState.
CHASEBSE_ANYWHERE inline void advanceCgState(CgState::Sum which, const double *sums, Index width, CgState &d)
{
  constexpr double flat = 1e-9; // a curvature of K^-1 F below this counts as none
  double sum = 0;
  for (Index j = 0; j < width; j++) sum += sums[j];
  const bool moving = d.over == 0 && d.rho > 0;
  if (which == CgState::Sum::First) {
    d.first = d.rho = sum;
    d.threshold = std::fmax(d.threshold, d.reduction * d.reduction * sum);
  } else if (which == CgState::Sum::Curvature) {
    if (d.over == 0) d.broken = !(sum > flat * d.rho);
    d.kept = d.over != 0 || d.witness == 0 || d.broken == 0;
    d.alpha = moving ? d.rho / (std::fabs(sum) < flat * d.rho ? flat * d.rho : std::fabs(sum)) : 0;
    d.minusAlpha = -d.alpha;
  } else {
    d.beta = moving ? sum / d.rho : 0;
    if (d.over != 0) return;
    if (sum < 0) d.broken = 1; // The preconditioner is not definite, so a small sum would prove nothing.
    d.rho = sum;
    d.steps++;
    d.over = d.broken != 0 || sum <= d.threshold || d.steps >= d.mostSteps;
  }
}

// Calls function(std::integral_constant) for a choice that a kernel needs at compile time.
template <class Function> void dispatch(Field field, Function &&function)
{
  if (field == Field::Complex) function(std::integral_constant<Field, Field::Complex>{});
  else function(std::integral_constant<Field, Field::Real>{});
}

template <class Function> void dispatch(Power power, Function &&function)
{
  if (power == Power::Inverse) function(std::integral_constant<Power, Power::Inverse>{});
  else function(std::integral_constant<Power, Power::SquareRoot>{});
}

// PETSc takes operations on PetscScalars, and counts each complex one as four.
inline void logFlops(double real) { check(PetscLogFlops(real / (scalarField == Field::Complex ? 4 : 1))); }
inline void logGpuFlops([[maybe_unused]] double real)
{
  check(PetscLogGpuFlops(real / (scalarField == Field::Complex ? 4 : 1)));
}

// Real operations in a product of an m x k with a k x n matrix.
inline double productFlops(Field field, Index m, Index n, Index k)
{
  return (field == Field::Complex ? 8.0 : 2.0) * double(m) * double(n) * double(k);
}

// The textbook counts of LAPACK's eigenproblems, with their vectors, in multiples of cubeFlops().
inline double cubeFlops(Field field, Index order) { return productFlops(field, order, order, order) / 2; }
namespace cubes {
constexpr double hermitianEigen = 14.0 / 3; // 4/3 to reduce, 4/3 to divide and conquer, and 2 to transform back
constexpr double bidiagonal = 8.0 / 3;      // to divide and conquer
constexpr double singularTriplets = 8.0 / 3 + bidiagonal + 4;
constexpr double hessenberg = 14.0 / 3;
constexpr double schur = 25, triangularVectors = 4.0 / 3;
} // namespace cubes

} // namespace chasebse

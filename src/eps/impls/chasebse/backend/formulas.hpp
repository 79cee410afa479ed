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

// A power of the Preconditioner is same I + other G.
template <class Real> struct Weights {
  Real same, other;
};

template <Power power, class Real>
CHASEBSE_ANYWHERE Weights<Real> preconditionerWeights(Real diagonal, Real shift, Real width, bool paired)
{
  Real plus = (diagonal - shift + std::fabs(diagonal - shift)) / 2 + width;
  Real minus = paired ? std::fabs(diagonal) + std::fabs(shift) + width : plus;
  plus = power == Power::Inverse ? 1 / plus : std::sqrt(plus);
  minus = power == Power::Inverse ? 1 / minus : std::sqrt(minus);
  return {(plus + minus) / 2, (plus - minus) / 2};
}

// Writes the entries of M for row i of one column a of A and b of B; b may be null.
template <Expansion expansion, class In, class Out>
CHASEBSE_ANYWHERE void expandEntry(Index i, double scale, const In *a, const In *b, Out *left, Out *right)
{
  if constexpr (expansion == Expansion::Complex) {
    const double aRe = a[2 * i], aIm = a[2 * i + 1], bRe = b ? b[2 * i] : 0, bIm = b ? b[2 * i + 1] : 0;
    left[2 * i] = Out(scale * (aRe + bRe));
    left[2 * i + 1] = Out(scale * (aIm + bIm));
    right[2 * i] = Out(scale * (bIm - aIm));
    right[2 * i + 1] = Out(scale * (aRe - bRe));
  } else if constexpr (expansion == Expansion::RealPair) {
    left[2 * i] = Out(scale * (double(a[i]) + b[i]));
    left[2 * i + 1] = right[2 * i] = 0;
    right[2 * i + 1] = Out(scale * (double(a[i]) - b[i]));
  } else left[i] = Out(scale * a[i]);
}

// Calls function(std::integral_constant) for a choice that a kernel needs at compile time.
template <class Function> void dispatch(Expansion expansion, Function &&function)
{
  if (expansion == Expansion::Complex) function(std::integral_constant<Expansion, Expansion::Complex>{});
  else if (expansion == Expansion::RealPair) function(std::integral_constant<Expansion, Expansion::RealPair>{});
  else function(std::integral_constant<Expansion, Expansion::Real>{});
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

} // namespace chasebse

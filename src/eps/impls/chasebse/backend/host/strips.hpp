// The kernel of all products with the matrix on x86 processors. It multiplies a *strip* of a few rows by a few columns
// at a time, with the sums in registers. A word is a float, a double, or two integers of 16 bits.
#pragma once

#include "backend/block.hpp"
#include "backend/host/simd.hpp"

namespace chasebse {

// Integers are summed over so many words at a time. The longer such a *segment* is, the coarser they must be for the
// sum not to overflow. At this length the conversions of the sums take a tenth of the time.
constexpr Index segmentWords = 32;
constexpr Index segmentsIn(Index words) { return (words + segmentWords - 1) / segmentWords; }

// Y += M X.
template <class Word> struct StripProduct {
  const Word *M;
  Index stripStride, depthStride; // in words, from one strip of M to the next, and from one of its columns to the next
  Index depth;                    // in words
  const Word *X;
  Index ldx;
  Block Y;
  // Integers count in these steps, one for each segment of a row of M or of a column of X. Those of M lie by strip,
  // segment and row, and those of X by column and segment.
  const float *rowSteps = nullptr, *columnSteps = nullptr;
};

Index stripRows(Simd set, Type type); // for sums of this type; zero for the baseline, which has no kernel

// All strips of M must be whole, even if Y ends within the last.
template <class Word> void multiplyStrips(Simd set, const StripProduct<Word> &product);

} // namespace chasebse

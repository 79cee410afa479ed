#include "backend/host/strips.hpp"

#include <array>
#include <cstring>
#include <utility>

// Only code that is inlined into run() gets its instructions.
#define CHASEBSE_INLINE __attribute__((always_inline))

namespace chasebse {
namespace {

// The sums of a strip with this many columns fill three quarters of the registers.
constexpr Index mostColumns = 6;
template <class Set> constexpr Index stripVectors = Set::registers / 8;
constexpr Index cacheLine = 64;

template <class Word> using SumOf = std::conditional_t<std::is_same_v<Word, double>, double, float>;

// What the kernel needs for one strip and one group of columns.
template <class Word> struct Operands {
  const Word *strip, *x;
  SumOf<Word> *y;
  Index ldy;
  const float *rowSteps, *columnSteps;
  const Word *ahead; // The cache fetches from here on, with the step below for each column of the strip.
  Index aheadStep;
};

// Calls function(i) with i = 0, ..., count - 1 as constants. Only those keep an array in registers for certain.
template <class Function, size_t... i>
[[gnu::always_inline]] inline void unrolled(std::index_sequence<i...>, Function &&function)
{
  (function(std::integral_constant<Index, i>()), ...);
}

template <class Set, Index cols, class Word>
[[gnu::always_inline]] inline void multiplyStrip(const StripProduct<Word> &product, const Operands<Word> at)
{
  constexpr bool integers = std::is_integral_v<Word>;
  using Reals = std::conditional_t<std::is_same_v<Word, double>, typename Set::Doubles, typename Set::Floats>;
  using Words = std::conditional_t<integers, typename Set::Integers, Reals>;
  constexpr Index vectors = stripVectors<Set>, each = sizeof(Words) / sizeof(Word), line = cacheLine / sizeof(Word);

  const Index depth = product.depth, stride = product.depthStride, ldx = product.ldx;
  const Index segment = integers ? segmentWords : depth;
  [[maybe_unused]] const Index segments = segmentsIn(depth);
  constexpr std::make_index_sequence<vectors> eachVector;
  constexpr std::make_index_sequence<cols * vectors> eachSum;
  const auto placeOf = [&](Index i) { return at.y + i / vectors * at.ldy + i % vectors * each; };
  unrolled(eachSum, [&](auto i) CHASEBSE_INLINE { __builtin_prefetch(placeOf(i) + each - 1); });

  const Word *column = at.strip, *ahead = at.ahead;
  for (Index s = 0, k = 0; k < depth; s++) {
    Words sums[cols * vectors];
    unrolled(eachSum, [&](auto i) CHASEBSE_INLINE { sums[i] = Words{}; });
    const Index end = std::min(k + segment, depth);
    do {
      Words entries[vectors];
      unrolled(eachVector, [&](auto v) CHASEBSE_INLINE {
        std::memcpy(&entries[v], column + v * each, sizeof(Words));
        if (v * each % line == 0) __builtin_prefetch(ahead + v * each, 0, 2);
      });
      unrolled(eachSum, [&](auto i) CHASEBSE_INLINE {
        Words sum = sums[i]; // An element of an array that is an operand of asm would stay in memory.
        Set::addProducts(sum, entries[i % vectors], at.x[i / vectors * ldx + k]);
        sums[i] = sum;
      });
      column += stride;
      ahead += at.aheadStep;
    } while (++k < end);

    unrolled(eachSum, [&](auto i) CHASEBSE_INLINE {
      Reals y;
      std::memcpy(&y, placeOf(i), sizeof y);
      if constexpr (integers) {
        Reals steps;
        std::memcpy(&steps, at.rowSteps + (s * vectors + i % vectors) * each, sizeof steps);
        Set::addProducts(y, __builtin_convertvector(sums[i], Reals) * steps,
                         at.columnSteps[i / vectors * segments + s]);
      } else y += sums[i];
      std::memcpy(placeOf(i), &y, sizeof y);
    });
  }
}

template <class Set, Index cols = mostColumns, class Word>
void multiplyGroup(Index count, const StripProduct<Word> &product, const Operands<Word> &at)
{
  if (count == cols) Set::run([&]() CHASEBSE_INLINE { multiplyStrip<Set, cols>(product, at); });
  else if constexpr (cols > 1) multiplyGroup<Set, cols - 1>(count, product, at);
}

template <class Set, class Word> void multiplyAll(const StripProduct<Word> &product)
{
  using Sum = SumOf<Word>;
  constexpr Index height = stripVectors<Set> * sizeof(typename Set::Floats) / sizeof(Sum);
  const Block &Y = product.Y;
  const Index strips = (Y.rows + height - 1) / height, groups = (Y.cols + mostColumns - 1) / mostColumns;
  // Strips that lie one after the other come from memory, so the groups share the fetching of the next one.
  const bool packed = product.depthStride == height;
  const Index step = packed ? (height + groups - 1) / groups : 0;

#pragma omp parallel for schedule(static)
  for (Index s = 0; s < strips; s++)
    for (Index group = 0; group < groups; group++) {
      const Index first = group * Y.cols / groups, cols = (group + 1) * Y.cols / groups - first;
      const Index rows = std::min(height, Y.rows - s * height);
      const Word *next = product.M + std::min(s + 1, strips - 1) * product.stripStride;
      Sum *y = Y.column<Sum>(first) + s * height;
      Operands<Word> at{product.M + s * product.stripStride,
                        product.X + first * product.ldx,
                        y,
                        Y.ld,
                        nullptr,
                        nullptr,
                        next + std::min(group * step, height - step) * product.depth * packed,
                        step};
      if constexpr (std::is_integral_v<Word>) {
        at.rowSteps = product.rowSteps + s * height * segmentsIn(product.depth);
        at.columnSteps = product.columnSteps + first * segmentsIn(product.depth);
      }
      if (rows == height) {
        multiplyGroup<Set>(cols, product, at);
        continue;
      }
      std::array<Sum, height * mostColumns> whole{};
      at.y = whole.data();
      at.ldy = height;
      multiplyGroup<Set>(cols, product, at);
      for (Index j = 0; j < cols; j++)
        for (Index i = 0; i < rows; i++) y[i + j * Y.ld] += whole[i + j * height];
    }
}

} // namespace

Index stripRows(Simd set, Type type)
{
  Index bytes = 0;
  dispatch(set, [&](auto chosen) {
    using Set = decltype(chosen);
    bytes = stripVectors<Set> * sizeof(typename Set::Floats);
  });
  return bytes / sizeOf(type);
}

template <class Word> void multiplyStrips(Simd set, const StripProduct<Word> &product)
{
  if (product.Y.empty()) return;
  dispatch(set, [&](auto chosen) { multiplyAll<decltype(chosen)>(product); });
}

template void multiplyStrips(Simd, const StripProduct<float> &);
template void multiplyStrips(Simd, const StripProduct<double> &);
template void multiplyStrips(Simd, const StripProduct<std::int32_t> &);

} // namespace chasebse

// The panel is stored in strips of 16 rows, each of which is read once and in order. A product with a few columns then
// runs at the speed of the memory, and one with many at that of the arithmetic.
#include "backend/host/packed.hpp"

#include "backend/formulas.hpp"

#include <algorithm>
#include <array>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(__NVCOMPILER)
  #include <immintrin.h>

namespace chasebse {
namespace {

// The sums of a strip with this many columns fill 12 of the 16 registers.
constexpr Index stripRows = 16, mostColumns = 6;

// y += strip x, for the first `rows` rows. Meanwhile the cache fetches `ahead`, with this step for each column of the
// strip.
template <Index cols>
__attribute__((target("avx2,fma"))) void multiplyStrip(const float *strip, Index depth, const float *x, float *y,
                                                       Index ld, Index rows, const float *ahead, Index step)
{
  __m256 sums[cols][2];
  #pragma GCC unroll 6
  for (Index j = 0; j < cols; j++) {
    sums[j][0] = sums[j][1] = _mm256_setzero_ps();
    __builtin_prefetch(y + j * ld);
    __builtin_prefetch(y + j * ld + stripRows - 1);
  }
  #pragma GCC unroll 4
  for (Index k = 0; k < depth; k++) {
    const __m256 upper = _mm256_load_ps(strip + stripRows * k), lower = _mm256_load_ps(strip + stripRows * k + 8);
    __builtin_prefetch(ahead + step * k, 0, 2);
  #pragma GCC unroll 6
    for (Index j = 0; j < cols; j++) {
      const __m256 factor = _mm256_set1_ps(x[cols * k + j]);
      sums[j][0] = _mm256_fmadd_ps(upper, factor, sums[j][0]);
      sums[j][1] = _mm256_fmadd_ps(lower, factor, sums[j][1]);
    }
  }
  #pragma GCC unroll 6
  for (Index j = 0; j < cols; j++) {
    float *target = y + j * ld;
    if (rows == stripRows) {
      _mm256_storeu_ps(target, _mm256_loadu_ps(target) + sums[j][0]);
      _mm256_storeu_ps(target + 8, _mm256_loadu_ps(target + 8) + sums[j][1]);
    } else {
      std::array<float, stripRows> last{};
      _mm256_storeu_ps(last.data(), sums[j][0]);
      _mm256_storeu_ps(last.data() + 8, sums[j][1]);
      for (Index i = 0; i < rows; i++) target[i] += last[i];
    }
  }
}

class PackedPanel final : public Panel {
public:
  PackedPanel(Backend &backend, const Block &M) :
      depth(M.cols), strips(backend.block(stripRows * depth, (M.rows + stripRows - 1) / stripRows, Type::Float))
  {
  #pragma omp parallel for
    for (Index s = 0; s < strips.cols; s++) {
      const Index rows = std::min(stripRows, M.rows - s * stripRows);
      for (Index k = 0; k < depth; k++) {
        const float *from = M.column<float>(k) + s * stripRows;
        float *to = strips.column<float>(s) + k * stripRows;
        if (rows == stripRows) std::copy_n(from, stripRows, to);
        else std::fill(std::copy_n(from, rows, to), to + stripRows, 0.0F);
      }
    }
  }

  void multiplyAdd(const Block &X, const Block &Y) override
  {
    constexpr std::array kernels{multiplyStrip<1>, multiplyStrip<2>, multiplyStrip<3>,
                                 multiplyStrip<4>, multiplyStrip<5>, multiplyStrip<6>};
    const Index groups = (X.cols + mostColumns - 1) / mostColumns;
    const auto firstOf = [&](Index group) { return group * X.cols / groups; };

    std::vector<float> byRows(X.size()); // each group of columns by itself
    for (Index group = 0; group < groups; group++) {
      const Index first = firstOf(group), cols = firstOf(group + 1) - first;
      for (Index j = 0; j < cols; j++)
        for (Index k = 0; k < depth; k++) byRows[first * depth + cols * k + j] = X.column<float>(first + j)[k];
    }

    // The groups share the fetching of the next strip.
    const Index step = (stripRows + groups - 1) / std::max<Index>(groups, 1);
  #pragma omp parallel for
    for (Index s = 0; s < strips.cols; s++)
      for (Index group = 0; group < groups; group++) {
        const Index first = firstOf(group), cols = firstOf(group + 1) - first;
        const float *next = strips.column<float>(std::min(s + 1, strips.cols - 1));
        kernels[cols - 1](strips.column<float>(s), depth, &byRows[first * depth],
                          Y.column<float>(first) + s * stripRows, Y.ld, std::min(stripRows, Y.rows - s * stripRows),
                          next + std::min(group * step, stripRows - step) * depth, step);
      }
    logFlops(productFlops(Field::Real, Y.rows, Y.cols, depth));
  }

private:
  Index depth;
  Block strips; // one a column
};

} // namespace

std::unique_ptr<Panel> packedPanel(Backend &backend, const Block &M)
{
  const bool suits =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !__builtin_cpu_supports("avx512f");
  return suits && M.type == Type::Float ? std::make_unique<PackedPanel>(backend, M) : nullptr;
}

} // namespace chasebse
#else
std::unique_ptr<chasebse::Panel> chasebse::packedPanel(Backend &, const Block &) { return nullptr; }
#endif

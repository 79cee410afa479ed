#include "backend/host/packed.hpp"

#include "backend/formulas.hpp"
#include "backend/host/strips.hpp"

#include <array>
#include <cstring>
#include <numeric>

namespace chasebse {
namespace {

template <class Real> class PackedPanel final : public Panel {
public:
  PackedPanel(Backend &backend, Simd set, const Block &M) :
      set(set), height(stripRows(set, M.type)),
      strips(backend.block(height * M.cols, (M.rows + height - 1) / height, M.type))
  {
#pragma omp parallel for
    for (Index s = 0; s < strips.cols; s++) {
      const Index rows = std::min(height, M.rows - s * height);
      for (Index k = 0; k < M.cols; k++) {
        Real *to = strips.column<Real>(s) + k * height;
        std::fill(std::copy_n(M.column<Real>(k) + s * height, rows, to), to + height, Real(0));
      }
    }
  }

  void multiplyAdd(const Block &X, const Block &Y) override
  {
    multiplyStrips<Real>(set, {strips.column<Real>(), strips.ld, height, X.rows, X.column<Real>(), X.ld, Y});
    logFlops(productFlops(Field::Real, Y.rows, Y.cols, X.rows));
  }

private:
  Simd set;
  Index height;
  Block strips; // one a column
};

// Each segment of a row of the panel, and of a column that it multiplies, counts in a step of its own. Their integers
// have norms of at most the root of 2^31, so that by the Cauchy-Schwarz inequality no sum overflows. Rounding adds less
// than one to each entry, and so at most the root of their number to the norm.
constexpr Index segmentLength = 2 * segmentWords;
constexpr double mostNorm = 46300, mostEntry = 32766;
static_assert((mostNorm + 32) * (mostNorm + 32) < 0x1p31 && segmentLength <= 900);

// A NaN in the squares comes through.
float stepFor(double squares, float largest)
{
  constexpr double leastStep = std::numeric_limits<float>::min();
  return float(std::max(std::sqrt(squares) * (1 / mostNorm), std::max(largest * (1 / mostEntry), leastStep)));
}

// Rounding a column at random adds a variance of at most a quarter of the squared step to each entry. Unless one entry
// dominates its segment, that is this share of their mean square.
constexpr double columnVariance = 0.25 * segmentLength / (mostNorm * mostNorm);

// Adding this rounds a float to an integer, which the low bits of the sum then hold.
constexpr float integerShift = 0x1.8p23F;

std::uint32_t lowBits(float shifted)
{
  std::uint32_t bits = 0;
  std::memcpy(&bits, &shifted, sizeof bits);
  return bits & 0xffffU;
}

class IntegerPanel final : public Panel {
public:
  IntegerPanel(Backend &backend, Simd set, const Block &M, std::uint64_t stream) :
      backend(backend), set(set), height(stripRows(set, Type::Float)), words((M.cols + 1) / 2),
      segments(segmentsIn(words)), stream(stream),
      strips(backend.block(height * words, (M.rows + height - 1) / height, Type::Float)),
      rowSteps(backend.zeros(height * segments, strips.cols, Type::Float)), keys(M.cols)
  {
    for (Index k = 0; k < M.cols; k++) keys[k] = ditherKey(stream, Dithered::Depth, k);
    variances.rows.resize(M.rows);
    const Index parts = (M.rows + rowsAtOnce - 1) / rowsAtOnce;
    Numbers totals(parts * segments);
#pragma omp parallel for
    for (Index part = 0; part < parts; part++)
      vectorised(set, [&] {
        const Range rows = Range{0, M.rows}.within({part * rowsAtOnce, rowsAtOnce});
        for (Index s = 0; s < segments; s++) totals[s * parts + part] = roundRows(M, rows, s);
      });
    // The columns of a segment have the same steps, and so about the same errors.
    for (Index s = 0; s < segments; s++) {
      const double total = std::accumulate(totals.begin() + s * parts, totals.begin() + (s + 1) * parts, 0.0);
      variances.column = std::max(variances.column, total / double(segmentOf(M.cols, s).count));
    }
  }

  void multiplyAdd(const Block &X, const Block &Y) override
  {
    const Block integers = backend.block(words, X.cols, Type::Float),
                columnSteps = backend.block(segments, X.cols, Type::Float);
    vectorised(set, [&] {
      for (Index j = 0; j < X.cols; j++)
        roundColumn(X, j, integers.column<std::uint16_t>() + 2 * words * j, columnSteps.column<float>(j));
    });
    multiplyStrips<std::int32_t>(set, {strips.column<std::int32_t>(), strips.ld, height, words,
                                       integers.column<std::int32_t>(), integers.ld, Y, rowSteps.column<float>(),
                                       columnSteps.column<float>()});
    logFlops(productFlops(Field::Real, Y.rows, Y.cols, X.rows));
  }

private:
  // So many rows stay in the level-2 cache between being measured and rounded. They are whole strips.
  static constexpr Index rowsAtOnce = 512;

  static Range segmentOf(Index depth, Index s) { return Range{0, depth}.within({s * segmentLength, segmentLength}); }

  // Rounds one segment of the rows, and returns the sum of its variances.
  double roundRows(const Block &M, Range rows, Index s)
  {
    const Range segment = segmentOf(M.cols, s);
    std::array<double, rowsAtOnce> squares{};
    std::array<float, rowsAtOnce> largest{}, steps{}, inverses{}, errors{};
    std::array<std::uint32_t, rowsAtOnce> rowKeys{}, pairs{};
    for (Index k = segment.first; k < segment.end(); k++) {
      const float *column = M.column<float>(k) + rows.first;
#pragma omp simd
      for (Index i = 0; i < rows.count; i++) {
        squares[i] += double(column[i]) * column[i];
        largest[i] = largest[i] > std::abs(column[i]) ? largest[i] : std::abs(column[i]);
      }
    }
    for (Index i = 0; i < rows.count; i++) {
      steps[i] = stepFor(squares[i], largest[i]);
      inverses[i] = 1 / steps[i];
      rowKeys[i] = ditherKey(stream, Dithered::Row, rows.first + i);
    }
    for (Index first = 0; first < rows.count; first += height)
      std::copy_n(&steps[first], height, rowSteps.column<float>((rows.first + first) / height) + s * height);

    for (Index k = segment.first; k < segment.end(); k++) {
      const float *column = M.column<float>(k) + rows.first;
      const std::uint32_t key = keys[k], shift = k % 2 ? 16 : 0, kept = k % 2 ? 0xffffU : 0;
#pragma omp simd
      for (Index i = 0; i < rows.count; i++) {
        const float exact = column[i] * inverses[i], shifted = exact + dither(rowKeys[i], key) + integerShift;
        const float error = shifted - integerShift - exact;
        errors[i] += error * error;
        pairs[i] = (pairs[i] & kept) | lowBits(shifted) << shift;
      }
      if (k % 2 == 0 && k + 1 < M.cols) continue;
      for (Index first = 0; first < rows.count; first += height) {
        auto *to = strips.column<std::uint32_t>((rows.first + first) / height) + k / 2 * height;
#pragma omp simd
        for (Index i = 0; i < height; i++) to[i] = pairs[first + i];
      }
    }

    double total = 0;
    for (Index i = 0; i < rows.count; i++) {
      const double variance = double(errors[i]) * steps[i] * steps[i] + columnVariance * squares[i];
      variances.rows[rows.first + i] += variance;
      total += variance;
    }
    return total;
  }

  void roundColumn(const Block &X, Index j, std::uint16_t *to, float *steps) const
  {
    const float *x = X.column<float>(j);
    const std::uint32_t key = ditherKey(stream, Dithered::Column, j), *others = keys.data();
    to[2 * words - 1] = 0;
    for (Index s = 0; s < segments; s++) {
      const Index first = segmentOf(X.rows, s).first, end = segmentOf(X.rows, s).end();
      double squares = 0;
      float largest = 0;
#pragma omp simd reduction(+ : squares) reduction(max : largest)
      for (Index k = first; k < end; k++) {
        squares += double(x[k]) * x[k];
        largest = largest > std::abs(x[k]) ? largest : std::abs(x[k]);
      }
      steps[s] = stepFor(squares, largest);
      const float inverse = 1 / steps[s];
#pragma omp simd
      for (Index k = first; k < end; k++)
        to[k] = std::uint16_t(lowBits(x[k] * inverse + dither(others[k], key) + integerShift));
    }
  }

  Backend &backend;
  Simd set;
  Index height, words, segments;
  std::uint64_t stream;
  Block strips, rowSteps; // They have a strip in each column, and the first is mere storage.
  std::vector<std::uint32_t> keys;
};

} // namespace

std::unique_ptr<Panel> packedPanel(Backend &backend, Simd set, const Block &M)
{
  if (M.type == Type::Float) return std::make_unique<PackedPanel<float>>(backend, set, M);
  return std::make_unique<PackedPanel<double>>(backend, set, M);
}

std::unique_ptr<Panel> integerPanel(Backend &backend, Simd set, const Block &M, std::uint64_t stream)
{
  return std::make_unique<IntegerPanel>(backend, set, M, stream);
}

} // namespace chasebse

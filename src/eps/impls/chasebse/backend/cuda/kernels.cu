// The entry-by-entry kernels of the CUDA back end: one thread for each entry of the result.
#include "backend/cuda/cuda_backend.hpp"
#include "backend/formulas.hpp"

#include <algorithm>
#include <cfloat>
#include <cstring>

namespace chasebse {
namespace kernels {

template <class Real> struct View {
  View() = default;
  View(const Block &block) : data(block.column<Real>()), ld(block.ld) { assertOnDevice(block); }
  CHASEBSE_ANYWHERE Real &operator()(Index i, Index j) const { return data[i + j * ld]; }

  Real *data = nullptr;
  Index ld = 0;
};

// A Map of a block.
template <class Real> struct Mapped {
  Mapped() = default;
  Mapped(const Map &map, const Block &block) : X(block), diagonal(View<double>(map.diagonal).data), op(map.op) {}

  CHASEBSE_ANYWHERE Real operator()(Index i, Index j) const
  {
    return Real(signOf(op, i, j) * (diagonal ? diagonal[i] : 1)) * X(i ^ rowFlip(op), j ^ columnFlip(op));
  }

  View<Real> X;
  const double *diagonal = nullptr;
  Op op = Op::Identity;
};

constexpr unsigned blockThreads = 256, mostGridRows = 65535;

template <class Kernel> __global__ void forEachEntry(Kernel kernel, Index rows, Index cols)
{
  const Index i = Index(blockIdx.x) * blockDim.x + threadIdx.x;
  if (i >= rows) return;
#pragma unroll 1
  for (Index j = Index(blockIdx.y) * blockDim.y + threadIdx.y; j < cols; j += Index(gridDim.y) * blockDim.y)
    kernel(i, j);
}

// Neighbouring threads take neighbouring rows. Where there are few, a block of threads spans several columns.
template <class Kernel> void launch(CudaBackend &backend, Index rows, Index cols, Kernel kernel)
{
  if (rows * cols == 0) return;
  cudaLaunchConfig_t shape{};
  shape.stream = backend.device.stream;
  dim3 &threads = shape.blockDim = dim3(blockThreads, 1);
  while (threads.x / 2 >= rows) threads = dim3(threads.x / 2, 2 * threads.y);
  shape.gridDim = dim3(narrow<int>((rows - 1) / threads.x + 1, "CUDA"),
                       unsigned(std::min<Index>((cols - 1) / threads.y + 1, mostGridRows)));
  backend.backlog.add([=] { checkCuda(cudaLaunchKernelEx(&shape, forEachEntry<Kernel>, kernel, rows, cols)); });
}

template <class In, class Out> struct Copy {
  View<In> X;
  View<Out> Y;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) = Out(X(i, j)); }
};

template <class Real> struct Fill {
  View<Real> Y;
  Real value;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) = value; }
};

// With four terms this is the whole Chebyshev recurrence.
template <class Real> struct Combine {
  struct Summand {
    Mapped<Real> X;
    double weight;
    View<double> weights; // a row; null where there is only one
    int group;
  };
  View<Real> Y;
  Summand summands[mostTerms];
  int count;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    Real sum = 0;
#pragma unroll // with a variable index the summands would be copied to local memory
    for (int t = 0; t < mostTerms; t++) {
      const Summand &s = summands[t];
      if (t < count) sum += Real(s.weights.data ? s.weights(0, int(j) / s.group) : s.weight) * s.X(i, j);
    }
    Y(i, j) = sum;
  }
};

template <Power power, class Real> struct Precondition {
  View<double> diagonal, numbers; // the shifts and the floors
  int group;
  Mapped<Real> GX;
  View<Real> Y;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    const int k = int(j) / group;
    Y(i, j) =
        preconditionEntry<power>(Real(diagonal(i, 0)), Real(numbers(k, 0)), Real(numbers(k, 1)), GX.X(i, j), GX(i, j));
  }
};

template <class Real> struct TakeRows {
  View<double> rows;
  View<Real> X, Y;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) = X(Index(rows(i, 0)), j); }
};

template <class Real> struct PutRows {
  View<double> rows;
  View<Real> X, Y;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(Index(rows(i, 0)), j) = X(i, j); }
};

struct Mirror {
  Index reals;
  double sign;
  View<double> X, Y;

  CHASEBSE_ANYWHERE void operator()(Index row, Index j) const
  {
    const Index i = row / reals, part = row % reals;
    if (i < j) Y(row, j) = (part ? -sign : sign) * X(reals * j + part, i);
  }
};

template <class Real> struct Random {
  View<Real> Y;
  std::uint64_t stream;
  Index firstRow;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) = Real(gaussian(stream, firstRow + i, j)); }
};

template <Field field, class Out> struct Expand {
  Expansion how;
  View<PetscReal> A, B;
  View<Out> M;
  Index each; // columns of M for one of A

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    Out *left = &M(0, each * j);
    if (B.data) expandEntry<field>(i, how, &A(0, j), &B(0, j), left, left + M.ld);
    else if (each == 2) expandEntry<field>(i, how, &A(0, j), nullptr, left, left + M.ld);
    else expandEntry<field>(i, how, &A(0, j), nullptr, left, nullptr);
  }
};

// Sums in a fixed order, so that results repeat: each lane takes every lanes-th row, and then one thread a column.
template <class Real> struct LaneSums {
  View<Real> X, Y;
  View<double> sums;
  Index rows, lanes;

  CHASEBSE_ANYWHERE void operator()(Index lane, Index j) const
  {
    double sum = 0;
    for (Index i = lane; i < rows; i += lanes) sum += double(X(i, j)) * double(Y(i, j));
    sums(j, lane) = sum;
  }
};

struct AddLanes {
  View<double> lanes, sums;
  Index count;

  CHASEBSE_ANYWHERE void operator()(Index j, Index) const
  {
    double sum = 0;
    for (Index lane = 0; lane < count; lane++) sum += lanes(j, lane);
    sums(j, 0) = sum;
  }
};

template <class Real> struct SwapColumns {
  View<double> pairs;
  View<Real> X;

  CHASEBSE_ANYWHERE void operator()(Index i, Index k) const
  {
    Real &first = X(i, Index(pairs(0, k))), &second = X(i, Index(pairs(1, k)));
    const Real old = first;
    first = second;
    second = old;
  }
};

struct Descend {
  CgState::Sum which;
  View<double> sums;
  View<CgState> cgStates;
  Index width;
  CHASEBSE_ANYWHERE void operator()(Index j, Index) const
  {
    advanceCgState(which, &sums(width * j, 0), width, cgStates.data[j]);
  }
};

// The upper 16 bits, rounded to nearest even.
struct RoundToBF16 {
  const float *from;
  std::uint16_t *to;

  CHASEBSE_ANYWHERE void operator()(Index i, Index) const
  {
    std::uint32_t bits = 0;
    memcpy(&bits, from + i, sizeof bits);
    to[i] = std::uint16_t((bits + 0x7fffU + ((bits >> 16U) & 1U)) >> 16U);
  }
};

// A row or a column is scaled to this norm, so that its entries stay below the largest number in half precision.
constexpr double halfNorm = 0x1p15;

CHASEBSE_ANYWHERE inline float stepFor(double squares)
{
  const double step = std::sqrt(squares) / halfNorm;
  return float(step < FLT_MIN ? FLT_MIN : step);
}

// Rounds to one of the two nearest numbers in half precision, and returns its bits. The error replaces the value.
CHASEBSE_ANYWHERE inline std::uint16_t roundToHalf(float &value, float noise)
{
  constexpr int fraction = 10, leastExponent = -14;
  constexpr std::uint16_t notANumber = 0x7e00, minus = 0x8000;
  const float size = std::fabs(value);
  if (!(size <= 2 * halfNorm)) return notANumber;
  const int exponent = size < 0x1p-14F ? leastExponent : ilogbf(size);
  const float exact = ldexpf(size, fraction - exponent), units = rintf(exact + noise);
  const int sign = value < 0 ? minus : 0;
  value = ldexpf(units - exact, exponent - fraction);
  return std::uint16_t(sign + (exponent - leastExponent) * (1 << fraction) + int(units));
}

// Rounding at random adds at most this variance to a number of size one. It is a sixth of the squared spacing.
constexpr double halfVariance = 0x1p-20 / 6;

// A thread takes a whole row.
struct RoundRows {
  View<float> M, steps;
  View<double> variances;
  std::uint16_t *to;
  Index depth;
  std::uint64_t stream;

  CHASEBSE_ANYWHERE void operator()(Index i, Index) const
  {
    double squares = 0, errors = 0;
    for (Index k = 0; k < depth; k++) squares += double(M(i, k)) * M(i, k);
    const float step = steps(i, 0) = stepFor(squares);
    const std::uint32_t key = ditherKey(stream, Dithered::Row, i);
    for (Index k = 0; k < depth; k++) {
      float value = M(i, k) / step;
      to[i + k * M.ld] = roundToHalf(value, dither(key, ditherKey(stream, Dithered::Depth, k)));
      errors += double(value) * value;
    }
    variances(i, 0) = errors * step * step + halfVariance * squares;
  }
};

struct RoundColumns {
  View<float> X, steps;
  View<double> squares;
  std::uint16_t *to;
  std::uint64_t stream;

  CHASEBSE_ANYWHERE void operator()(Index k, Index j) const
  {
    const float step = stepFor(squares(j, 0));
    if (k == 0) steps(j, 0) = step;
    float value = X(k, j) / step;
    to[k + j * X.ld] =
        roundToHalf(value, dither(ditherKey(stream, Dithered::Depth, k), ditherKey(stream, Dithered::Column, j)));
  }
};

struct AddInSteps {
  View<float> rowSteps, product, columnSteps, Y;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    Y(i, j) += product(i, j) * rowSteps(i, 0) * columnSteps(j, 0);
  }
};

struct HermitianForm {
  View<double> C, H;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    H(2 * i, j) = 0;
    H(2 * i + 1, j) = i == j ? 0 : C(i, j);
  }
};

struct RealForm {
  View<double> vectors, C;
  Index order;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    C(i, j) = M_SQRT2 * vectors(2 * i + j % 2, order - 1 - j / 2);
  }
};

struct Reverse {
  View<double> X, Y;
  Index last;
  double factor;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) = factor * X(i, last - j); }
};

} // namespace kernels

using namespace kernels;

void CudaBackend::copy(const Block &X, const Block &Y)
{
  dispatch(X.type, [&](auto in) {
    dispatch(Y.type, [&](auto out) { launch(*this, Y.rows, Y.cols, Copy<decltype(in), decltype(out)>{X, Y}); });
  });
}

void CudaBackend::fill(const Block &Y, double value)
{
  dispatch(Y.type, [&](auto real) { launch(*this, Y.rows, Y.cols, Fill<decltype(real)>{Y, decltype(real)(value)}); });
}

void CudaBackend::combine(const Block &Y, std::initializer_list<Term> terms)
{
  if (Y.empty()) return;
  Numbers all;
  for (const Term &term : terms)
    if (term.weights.size() > 1) all.insert(all.end(), term.weights.begin(), term.weights.end());
  const Block uploaded = fromHost(all).reshaped(1, length(all));

  dispatch(Y.type, [&](auto real) {
    Combine<decltype(real)> kernel{Y, {}, 0};
    Index next = 0;
    for (const Term &term : terms) {
      const Index count = length(term.weights);
      const Block weights = count > 1 ? uploaded.columns(std::exchange(next, next + count), count) : term.factors;
      kernel.summands[kernel.count++] = {
          {term.map, term.block}, term.weights[0], weights, int(Y.cols / std::max<Index>(weights.cols, 1))};
    }
    launch(*this, Y.rows, Y.cols, kernel);
  });
  logGpuFlops(2.0 * double(Y.size() * length(terms)));
}

void CudaBackend::precondition(const DiagonalScaling &K, Power power, const Block &X, const Block &Y)
{
  if (Y.empty()) return;
  const Index count = length(K.shifts);
  Numbers all = K.shifts;
  all.insert(all.end(), K.floors.begin(), K.floors.end());
  const Block numbers = fromHost(all).reshaped(count, 2);
  dispatch(power, [&](auto constant) {
    dispatch(Y.type, [&](auto real) {
      launch(*this, Y.rows, Y.cols,
             Precondition<decltype(constant)::value, decltype(real)>{
                 K.diagonal, numbers, int(Y.cols / count), {K.G, X}, Y});
    });
  });
}

void CudaBackend::takeRows(const Block &rows, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) { launch(*this, Y.rows, Y.cols, TakeRows<decltype(real)>{rows, X, Y}); });
}

void CudaBackend::putRows(const Block &rows, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) { launch(*this, X.rows, X.cols, PutRows<decltype(real)>{rows, X, Y}); });
}

void CudaBackend::mirror(Field field, double sign, const Block &X, const Block &Y)
{
  launch(*this, Y.rows, Y.cols, Mirror{realsIn(field), sign, X, Y});
}

void CudaBackend::random(const Block &Y, std::uint64_t stream, Index firstRow)
{
  dispatch(Y.type, [&](auto real) { launch(*this, Y.rows, Y.cols, Random<decltype(real)>{Y, stream, firstRow}); });
}

void CudaBackend::expand(Expansion expansion, const Block &A, const Block &B, const Block &M)
{
  if (M.empty()) return;
  dispatch(expansion.field, [&](auto field) {
    dispatch(M.type, [&](auto out) {
      launch(*this, A.rows / scalarReals, A.cols,
             Expand<decltype(field)::value, decltype(out)>{expansion, A, B, M, M.cols / A.cols});
    });
  });
}

Numbers CudaBackend::dots(const Block &X, const Block &Y)
{
  const Block sums = block(X.cols, 1);
  dotsInto(X, Y, sums);
  return toHost(sums);
}

void CudaBackend::dotsInto(const Block &X, const Block &Y, const Block &sums)
{
  const Index count = std::clamp<Index>(X.rows / 8, 1, blockThreads);
  const Block lanes = block(X.cols, count);
  dispatch(X.type, [&](auto real) {
    launch(*this, count, X.cols, LaneSums<decltype(real)>{X, Y, lanes, X.rows, count});
  });
  launch(*this, X.cols, 1, AddLanes{lanes, sums, count});
  logGpuFlops(2.0 * double(X.size()));
}

void CudaBackend::swapColumns(const Block &pairs, const Block &X)
{
  dispatch(X.type, [&](auto real) { launch(*this, X.rows, pairs.cols, SwapColumns<decltype(real)>{pairs, X}); });
}

void CudaBackend::advanceCg(CgState::Sum which, const Block &sums, const Block &cgStates)
{
  launch(*this, cgStates.cols, 1, Descend{which, sums, cgStates, sums.rows / cgStates.cols});
}

Block CudaBackend::roundToBF16(const Block &X)
{
  Block storage = block((X.size() + 1) / 2, 1, Type::Float);
  launch(*this, X.size(), 1, RoundToBF16{X.column<float>(), storage.column<std::uint16_t>()});
  return storage;
}

CudaBackend::Halves CudaBackend::roundRowsToHalves(const Block &M, std::uint64_t stream)
{
  Halves halves{block((M.size() + 1) / 2, 1, Type::Float), block(M.rows, 1, Type::Float), block(M.rows, 1)};
  launch(*this, M.rows, 1,
         RoundRows{M, halves.steps, halves.variances, halves.numbers.column<std::uint16_t>(), M.cols, stream});
  return halves;
}

CudaBackend::Halves CudaBackend::roundColumnsToHalves(const Block &X, std::uint64_t stream)
{
  Halves halves{block((X.size() + 1) / 2, 1, Type::Float), block(X.cols, 1, Type::Float), {}};
  const Block squares = block(X.cols, 1);
  dotsInto(X, X, squares);
  launch(*this, X.rows, X.cols, RoundColumns{X, halves.steps, squares, halves.numbers.column<std::uint16_t>(), stream});
  return halves;
}

void CudaBackend::addInSteps(const Block &rowSteps, const Block &product, const Block &columnSteps, const Block &Y)
{
  launch(*this, Y.rows, Y.cols, AddInSteps{rowSteps, product, columnSteps, Y});
}

Block CudaBackend::hermitianForm(const Block &C)
{
  Block H = block(2 * C.rows, C.cols);
  launch(*this, C.rows, C.cols, HermitianForm{C, H});
  return H;
}

void CudaBackend::realForm(const Block &vectors, const Block &C)
{
  launch(*this, C.rows, C.cols, RealForm{vectors, C, C.cols});
}

Block CudaBackend::reversed(const Block &X, double factor)
{
  Block Y = block(X.rows, X.cols);
  launch(*this, X.rows, X.cols, Reverse{X, Y, X.cols - 1, factor});
  return Y;
}

} // namespace chasebse

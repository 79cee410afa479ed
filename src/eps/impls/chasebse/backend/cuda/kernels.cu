// The entry-by-entry kernels of the CUDA back end: one thread for each entry of the result.
#include "backend/cuda/cuda_backend.hpp"
#include "backend/formulas.hpp"

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>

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

template <class Kernel> struct AtPosition {
  Kernel kernel;
  Index rows;
  CHASEBSE_ANYWHERE void operator()(Index position) const { kernel(position % rows, position / rows); }
};

template <class Kernel> void launch(cudaStream_t stream, Index rows, Index cols, const Kernel &kernel)
{
  if (rows * cols == 0) return;
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<Index>(0), rows * cols,
                     AtPosition<Kernel>{kernel, rows});
  checkCuda(cudaGetLastError());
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
    const double *weights; // null where there is only one
    Index group;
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
      if (t < count) sum += Real(s.weights ? s.weights[j / s.group] : s.weight) * s.X(i, j);
    }
    Y(i, j) = sum;
  }
};

template <Power power, class Real> struct Precondition {
  View<double> diagonal, numbers; // the shifts and the floors
  Index group;
  Mapped<Real> GX;
  View<Real> Y;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    Y(i, j) = preconditionEntry<power>(Real(diagonal(i, 0)), Real(numbers(j / group, 0)), Real(numbers(j / group, 1)),
                                       GX.X(i, j), GX(i, j));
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

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    Out *left = &M(0, field == Field::Complex ? 2 * j : j);
    expandEntry<field>(i, how, &A(0, j), B.data ? &B(0, j) : nullptr, left, left + M.ld);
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
  View<double> sums;
  Index lanes;

  CHASEBSE_ANYWHERE void operator()(Index j, Index) const
  {
    for (Index lane = 1; lane < lanes; lane++) sums(j, 0) += sums(j, lane);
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
    dispatch(Y.type, [&](auto out) { launch(device.stream, Y.rows, Y.cols, Copy<decltype(in), decltype(out)>{X, Y}); });
  });
}

void CudaBackend::fill(const Block &Y, double value)
{
  dispatch(Y.type, [&](auto real) {
    launch(device.stream, Y.rows, Y.cols, Fill<decltype(real)>{Y, decltype(real)(value)});
  });
}

void CudaBackend::combine(const Block &Y, std::initializer_list<Term> terms)
{
  if (Y.empty()) return;
  Numbers all;
  for (const Term &term : terms)
    if (term.weights.size() > 1) all.insert(all.end(), term.weights.begin(), term.weights.end());
  const Block weights = fromHost(all);

  dispatch(Y.type, [&](auto real) {
    Combine<decltype(real)> kernel{Y, {}, 0};
    const double *next = weights.column<double>();
    for (const Term &term : terms) {
      const Index count = length(term.weights);
      kernel.summands[kernel.count++] = {
          {term.map, term.block}, term.weights[0], count > 1 ? next : nullptr, Y.cols / count};
      if (count > 1) next += count;
    }
    launch(device.stream, Y.rows, Y.cols, kernel);
  });
  logGpuFlops(2.0 * double(Y.size() * length(terms)));
}

void CudaBackend::precondition(const Preconditioner &K, Power power, const Block &X, const Block &Y)
{
  if (Y.empty()) return;
  const Index count = length(K.shifts);
  Numbers all = K.shifts;
  all.insert(all.end(), K.floors.begin(), K.floors.end());
  const Block numbers = fromHost(all).reshaped(count, 2);
  dispatch(power, [&](auto constant) {
    dispatch(Y.type, [&](auto real) {
      launch(device.stream, Y.rows, Y.cols,
             Precondition<decltype(constant)::value, decltype(real)>{K.diagonal, numbers, Y.cols / count, {K.G, X}, Y});
    });
  });
}

void CudaBackend::takeRows(const Block &rows, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) { launch(device.stream, Y.rows, Y.cols, TakeRows<decltype(real)>{rows, X, Y}); });
}

void CudaBackend::putRows(const Block &rows, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) { launch(device.stream, X.rows, X.cols, PutRows<decltype(real)>{rows, X, Y}); });
}

void CudaBackend::mirror(Field field, double sign, const Block &X, const Block &Y)
{
  launch(device.stream, Y.rows, Y.cols, Mirror{realsIn(field), sign, X, Y});
}

void CudaBackend::random(const Block &Y, std::uint64_t stream, Index firstRow)
{
  dispatch(Y.type, [&](auto real) {
    launch(device.stream, Y.rows, Y.cols, Random<decltype(real)>{Y, stream, firstRow});
  });
}

void CudaBackend::expand(Expansion expansion, const Block &A, const Block &B, const Block &M)
{
  dispatch(expansion.field, [&](auto field) {
    dispatch(M.type, [&](auto out) {
      launch(device.stream, A.rows / scalarReals, A.cols,
             Expand<decltype(field)::value, decltype(out)>{expansion, A, B, M});
    });
  });
}

Numbers CudaBackend::dots(const Block &X, const Block &Y)
{
  const Index lanes = std::max<Index>(std::min<Index>(X.rows / 8, 256), 1);
  const Block sums = block(X.cols, lanes);
  dispatch(X.type, [&](auto real) {
    launch(device.stream, lanes, X.cols, LaneSums<decltype(real)>{X, Y, sums, X.rows, lanes});
  });
  launch(device.stream, X.cols, 1, AddLanes{sums, lanes});
  logGpuFlops(2.0 * double(X.size()));
  return toHost(sums.columns(0, 1));
}

Block CudaBackend::roundToBF16(const Block &X)
{
  Block storage = block((X.size() + 1) / 2, 1, Type::Float);
  launch(device.stream, X.size(), 1, RoundToBF16{X.column<float>(), storage.column<std::uint16_t>()});
  return storage;
}

Block CudaBackend::hermitianForm(const Block &C)
{
  Block H = block(2 * C.rows, C.cols);
  launch(device.stream, C.rows, C.cols, HermitianForm{C, H});
  return H;
}

void CudaBackend::realForm(const Block &vectors, const Block &C)
{
  launch(device.stream, C.rows, C.cols, RealForm{vectors, C, C.cols});
}

Block CudaBackend::reversed(const Block &X, double factor)
{
  Block Y = block(X.rows, X.cols);
  launch(device.stream, X.rows, X.cols, Reverse{X, Y, X.cols - 1, factor});
  return Y;
}

} // namespace chasebse

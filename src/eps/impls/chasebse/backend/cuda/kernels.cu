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

  // An entry of op(X).
  CHASEBSE_ANYWHERE Real operator()(Op op, Index i, Index j) const
  {
    const Real sign = i % 2 ? 1 : -1;
    if (op == Op::Identity) return (*this)(i, j);
    if (op == Op::Conjugate) return -sign * (*this)(i, j);
    if (op == Op::J) return sign * (*this)(i ^ 1, j);
    return (j % 2 ? sign : -sign) * (*this)(i ^ 1, j ^ 1);
  }

  Real *data = nullptr;
  Index ld = 0;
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
    View<Real> X;
    Op op;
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
    for (int t = 0; t < count; t++) {
      const Summand &s = summands[t];
      sum += Real(s.weights ? s.weights[j / s.group] : s.weight) * s.X(s.op, i, j);
    }
    Y(i, j) = sum;
  }
};

template <class Real> struct AddDiagonal {
  View<Real> diagonal, X, Y;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) += diagonal(i, 0) * X(i, j); }
};

template <Power power, class Real> struct Precondition {
  View<Real> diagonal, X, Y;
  View<double> shifts;
  Real width;
  bool paired;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    const Weights<Real> weights =
        preconditionerWeights<power>(diagonal(i, 0), Real(shifts(paired ? j / 2 : j, 0)), width, paired);
    Y(i, j) = weights.same * X(i, j) + (paired ? weights.other * X(Op::G, i, j) : 0);
  }
};

template <class Real> struct Random {
  View<Real> Y;
  std::uint64_t stream;
  Index firstRow;
  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const { Y(i, j) = Real(gaussian(stream, firstRow + i, j)); }
};

template <Expansion expansion, class Out> struct Expand {
  double scale;
  View<PetscReal> A, B;
  View<Out> M;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    Out *left = &M(0, expansion == Expansion::Real ? j : 2 * j);
    expandEntry<expansion, PetscReal>(i, scale, &A(0, j), B.data ? &B(0, j) : nullptr, left, left + M.ld);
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

// iC; in a real build P* iC P with P = diag(1, i, 1, i, ...), which is real.
struct HermitianForm {
  View<double> C, H;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    if (scalarField == Field::Real) H(i, j) = i % 2 ? C(i, j) : -C(i, j);
    else {
      H(2 * i, j) = 0;
      H(2 * i + 1, j) = i == j ? 0 : C(i, j);
    }
  }
};

struct RealForm {
  View<double> vectors, C;
  Index order;

  CHASEBSE_ANYWHERE void operator()(Index i, Index j) const
  {
    const Index vector = order - 1 - j / 2, part = j % 2;
    if (scalarField == Field::Real) C(i, j) = i % 2 == part ? M_SQRT2 * vectors(i, vector) : 0;
    else C(i, j) = M_SQRT2 * vectors(2 * i + part, vector);
  }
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
      kernel.summands[kernel.count++] = {term.block, term.op, term.weights[0], count > 1 ? next : nullptr,
                                         Y.cols / count};
      if (count > 1) next += count;
    }
    launch(device.stream, Y.rows, Y.cols, kernel);
  });
  logGpuFlops(2.0 * double(Y.size() * length(terms)));
}

void CudaBackend::addDiagonal(const Block &diagonal, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) {
    launch(device.stream, Y.rows, Y.cols, AddDiagonal<decltype(real)>{diagonal, X, Y});
  });
}

void CudaBackend::precondition(const Preconditioner &K, Power power, const Numbers &shifts, const Block &X,
                               const Block &Y)
{
  const Block onDevice = fromHost(shifts);
  dispatch(power, [&](auto constant) {
    dispatch(Y.type, [&](auto real) {
      using Real = decltype(real);
      launch(device.stream, Y.rows, Y.cols,
             Precondition<decltype(constant)::value, Real>{K.diagonal, X, Y, onDevice, Real(K.width), K.paired});
    });
  });
}

void CudaBackend::random(const Block &Y, std::uint64_t stream, Index firstRow)
{
  dispatch(Y.type, [&](auto real) {
    launch(device.stream, Y.rows, Y.cols, Random<decltype(real)>{Y, stream, firstRow});
  });
}

void CudaBackend::expand(Expansion expansion, double scale, const Block &A, const Block &B, const Block &M)
{
  const Index rows = expansion == Expansion::Complex ? A.rows / 2 : A.rows;
  dispatch(expansion, [&](auto constant) {
    dispatch(M.type, [&](auto out) {
      launch(device.stream, rows, A.cols, Expand<decltype(constant)::value, decltype(out)>{scale, A, B, M});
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
  Block H = block(realsIn(scalarField) * C.rows, C.cols);
  launch(device.stream, C.rows, C.cols, HermitianForm{C, H});
  return H;
}

void CudaBackend::realForm(const Block &vectors, const Block &C)
{
  launch(device.stream, C.rows, C.cols, RealForm{vectors, C, C.cols});
}

} // namespace chasebse

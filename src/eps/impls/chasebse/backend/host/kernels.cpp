// The entry-by-entry kernels of the host back end.
#include "backend/formulas.hpp"
#include "backend/host/host.hpp"

#include <algorithm>

namespace chasebse {
namespace {

template <class Function> void forColumns(const Block &Y, Function &&function)
{
  if (Y.empty()) return;
  [[maybe_unused]] constexpr Index worthThreads = 1 << 15;
#pragma omp parallel for if (Y.size() > worthThreads)
  for (Index j = 0; j < Y.cols; j++) function(j);
}

// y (+)= weight op(X)(:, j)
template <bool add, class Real> void addColumn(Real *y, Index rows, const Term &term, Index j, Real weight)
{
  const Real *x = term.block.column<Real>(term.op == Op::G ? j ^ 1 : j);
  const auto put = [y](Index i, Real value) { y[i] = add ? y[i] + value : value; };
  if (term.op == Op::Identity) {
#pragma omp simd
    for (Index i = 0; i < rows; i++) put(i, weight * x[i]);
  } else if (term.op == Op::Conjugate) {
    for (Index i = 0; i < rows; i++) put(i, (i % 2 ? -weight : weight) * x[i]);
  } else {
    if (term.op == Op::G && j % 2 == 0) weight = -weight;
#pragma omp simd
    for (Index i = 0; i < rows / 2; i++) {
      put(2 * i, -weight * x[2 * i + 1]);
      put(2 * i + 1, weight * x[2 * i]);
    }
  }
}

template <Power power, class Real>
void preconditionColumn(const Preconditioner &K, Real shift, const Block &X, const Block &Y, Index j)
{
  const Real *d = K.diagonal.column<Real>(), *x = X.column<Real>(j), width = Real(K.width);
  Real *y = Y.column<Real>(j);
  if (!K.paired) {
#pragma omp simd
    for (Index i = 0; i < Y.rows; i++) y[i] = preconditionerWeights<power>(d[i], shift, width, false).same * x[i];
    return;
  }
  if (j % 2) return; // done with its partner
  const Real *q = X.column<Real>(j + 1);
  Real *yq = Y.column<Real>(j + 1);
#pragma omp simd
  for (Index i = 0; i < Y.rows / 2; i++) {
    const auto [same, other] = preconditionerWeights<power>(d[2 * i], shift, width, true);
    y[2 * i] = same * x[2 * i] + other * q[2 * i + 1];
    y[2 * i + 1] = same * x[2 * i + 1] - other * q[2 * i];
    yq[2 * i] = same * q[2 * i] - other * x[2 * i + 1];
    yq[2 * i + 1] = same * q[2 * i + 1] + other * x[2 * i];
  }
}

template <Expansion expansion, class In, class Out>
void expandColumn(double scale, const Block &A, const Block &B, const Block &M, Index j)
{
  const Index rows = expansion == Expansion::Complex ? A.rows / 2 : A.rows;
  const In *a = A.column<In>(j), *b = B.column<In>(j);
  Out *left = M.column<Out>(expansion == Expansion::Real ? j : 2 * j), *right = left + M.ld;
  if (B.data) {
#pragma omp simd
    for (Index i = 0; i < rows; i++) expandEntry<expansion>(i, scale, a, b, left, right);
  } else if constexpr (expansion != Expansion::RealPair) {
#pragma omp simd
    for (Index i = 0; i < rows; i++) expandEntry<expansion, In>(i, scale, a, nullptr, left, right);
  }
}

} // namespace

void HostBackend::copy(const Block &X, const Block &Y)
{
  dispatch(X.type, [&](auto in) {
    dispatch(Y.type, [&](auto out) {
      forColumns(Y, [&](Index j) { std::copy_n(X.column<decltype(in)>(j), Y.rows, Y.column<decltype(out)>(j)); });
    });
  });
}

void HostBackend::fill(const Block &Y, double value)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(Y, [&](Index j) { std::fill_n(Y.column<Real>(j), Y.rows, Real(value)); });
  });
}

void HostBackend::combine(const Block &Y, std::initializer_list<Term> terms)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(Y, [&](Index j) {
      for (const Term &term : terms) {
        const auto weight = Real(term.weights[j * length(term.weights) / Y.cols]);
        if (&term == terms.begin()) addColumn<false>(Y.column<Real>(j), Y.rows, term, j, weight);
        else addColumn<true>(Y.column<Real>(j), Y.rows, term, j, weight);
      }
    });
  });
  logFlops(2.0 * double(Y.size() * length(terms)));
}

void HostBackend::addDiagonal(const Block &diagonal, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(Y, [&](Index j) {
      const Real *d = diagonal.column<Real>(), *x = X.column<Real>(j);
      Real *y = Y.column<Real>(j);
      for (Index i = 0; i < Y.rows; i++) y[i] += d[i] * x[i];
    });
  });
}

void HostBackend::precondition(const Preconditioner &K, Power power, const Numbers &shifts, const Block &X,
                               const Block &Y)
{
  dispatch(power, [&](auto constant) {
    dispatch(Y.type, [&](auto real) {
      forColumns(Y, [&](Index j) {
        preconditionColumn<decltype(constant)::value>(K, decltype(real)(shifts[K.paired ? j / 2 : j]), X, Y, j);
      });
    });
  });
}

void HostBackend::random(const Block &Y, std::uint64_t stream, Index firstRow)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(Y, [&](Index j) {
      for (Index i = 0; i < Y.rows; i++) Y.column<Real>(j)[i] = Real(gaussian(stream, firstRow + i, j));
    });
  });
}

void HostBackend::expand(Expansion expansion, double scale, const Block &A, const Block &B, const Block &M)
{
  dispatch(expansion, [&](auto constant) {
    dispatch(M.type, [&](auto out) {
      forColumns(
          A, [&](Index j) { expandColumn<decltype(constant)::value, PetscReal, decltype(out)>(scale, A, B, M, j); });
    });
  });
}

Numbers HostBackend::dots(const Block &X, const Block &Y)
{
  Numbers result(X.cols);
  dispatch(X.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(X, [&](Index j) {
      const Real *x = X.column<Real>(j), *y = Y.column<Real>(j);
      Real sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Index i = 0; i < X.rows; i++) sum += x[i] * y[i];
      result[j] = sum;
    });
  });
  logFlops(2.0 * double(X.size()));
  return result;
}

} // namespace chasebse

// The entry-by-entry kernels of the host back end.
#include "backend/formulas.hpp"
#include "backend/host/host.hpp"

#include <algorithm>

namespace chasebse {
namespace {

constexpr Index worthThreads = 1 << 15; // entries

template <class Function> void forColumns(Simd set, const Block &Y, Function &&function)
{
  if (Y.empty()) return;
#pragma omp parallel for if (Y.size() > worthThreads)
  for (Index j = 0; j < Y.cols; j++) vectorised(set, [&] { function(j); });
}

// Calls function(i, entry i of column j of map(X)) for all rows, in loops that the compiler can vectorise.
template <class Real, class Function> void forMapped(const Map &map, const Block &X, Index j, Function &&function)
{
  const Real *x = X.column<Real>(j ^ columnFlip(map.op));
  const auto even = Real(signOf(map.op, 0, j)), odd = Real(signOf(map.op, 1, j));
  const Index rows = X.rows;
  const auto inPairs = [&](auto flip) {
#pragma omp simd
    for (Index pair = 0; pair < rows / 2; pair++) {
      function(2 * pair, even * x[2 * pair + flip]);
      function(2 * pair + 1, odd * x[2 * pair + 1 - flip]);
    }
  };
  if (rowFlip(map.op)) inPairs(std::true_type{});
  else if (even != odd) inPairs(std::false_type{});
  else if (const double *diagonal = map.diagonal.column<double>()) {
#pragma omp simd
    for (Index i = 0; i < rows; i++) function(i, Real(diagonal[i]) * x[i]);
  } else {
#pragma omp simd
    for (Index i = 0; i < rows; i++) function(i, x[i]);
  }
}

template <class Real> Real weightOf(const Numbers &weights, Index j, const Block &Y)
{
  return Real(weights[j * length(weights) / Y.cols]);
}

template <Field field, class Out>
void expandRows(Expansion how, const Block &A, const Block &B, const Block &M, Range rows)
{
  const Index each = M.cols / A.cols, end = rows.end();
  for (Index j = 0; j < A.cols; j++) {
    const auto *a = A.column<PetscReal>(j);
    Out *left = M.column<Out>(each * j);
    const auto loop = [&](auto b, auto right) {
#pragma omp simd
      for (Index i = rows.first; i < end; i++) expandEntry<field>(i, how, a, b, left, right);
    };
    if (B.data) loop(B.column<PetscReal>(j), left + M.ld);
    else if (each == 2) loop(nullptr, left + M.ld);
    else loop(nullptr, nullptr);
  }
}

// Each thread forms the rows that it will multiply.
template <Field field, class Out>
void expandAll(Simd set, int threads, Expansion how, const Block &A, const Block &B, const Block &M)
{
  const Index rows = M.rows / realsIn(field), parts = M.size() > worthThreads ? threads : 1;
#pragma omp parallel for if (parts > 1)
  for (Index part = 0; part < parts; part++) {
    const Index first = rows * part / parts, count = rows * (part + 1) / parts - first;
    vectorised(set, [&] { expandRows<field, Out>(how, A, B, M, {first, count}); });
  }
}

} // namespace

void HostBackend::copy(const Block &X, const Block &Y)
{
  dispatch(X.type, [&](auto in) {
    dispatch(Y.type, [&](auto out) {
      forColumns(set, Y, [&](Index j) { std::copy_n(X.column<decltype(in)>(j), Y.rows, Y.column<decltype(out)>(j)); });
    });
  });
}

void HostBackend::fill(const Block &Y, double value)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(set, Y, [&](Index j) { std::fill_n(Y.column<Real>(j), Y.rows, Real(value)); });
  });
}

void HostBackend::combine(const Block &Y, std::initializer_list<Term> terms)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(set, Y, [&](Index j) {
      Real *y = Y.column<Real>(j);
      for (const Term &term : terms) {
        const Real weight = term.factors.empty() ? weightOf<Real>(term.weights, j, Y)
                                                 : Real(*term.factors.column<double>(j * term.factors.cols / Y.cols));
        if (&term == terms.begin())
          forMapped<Real>(term.map, term.block, j, [=](Index i, Real x) { y[i] = weight * x; });
        else forMapped<Real>(term.map, term.block, j, [=](Index i, Real x) { y[i] += weight * x; });
      }
    });
  });
  logFlops(2.0 * double(Y.size() * length(terms)));
}

void HostBackend::precondition(const DiagonalScaling &K, Power power, const Block &X, const Block &Y)
{
  dispatch(power, [&](auto constant) {
    dispatch(Y.type, [&](auto real) {
      using Real = decltype(real);
      forColumns(set, Y, [&](Index j) {
        const Real shift = weightOf<Real>(K.shifts, j, Y), floor = weightOf<Real>(K.floors, j, Y);
        const double *diagonal = K.diagonal.column<double>();
        const Real *x = X.column<Real>(j);
        Real *y = Y.column<Real>(j);
        forMapped<Real>(K.G, X, j, [=](Index i, Real Gx) {
          y[i] = preconditionEntry<decltype(constant)::value>(Real(diagonal[i]), shift, floor, x[i], Gx);
        });
      });
    });
  });
}

void HostBackend::takeRows(const Block &rows, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(set, Y, [&](Index j) {
      for (Index i = 0; i < Y.rows; i++) Y.column<Real>(j)[i] = X.column<Real>(j)[Index(rows.column<double>()[i])];
    });
  });
}

void HostBackend::putRows(const Block &rows, const Block &X, const Block &Y)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(set, X, [&](Index j) {
      for (Index i = 0; i < X.rows; i++) Y.column<Real>(j)[Index(rows.column<double>()[i])] = X.column<Real>(j)[i];
    });
  });
}

void HostBackend::mirror(Field field, double sign, const Block &X, const Block &Y)
{
  const Index reals = realsIn(field);
  forColumns(set, Y, [&](Index j) {
    for (Index i = 0; i < j; i++)
      for (Index part = 0; part < reals; part++)
        Y.column<double>(j)[reals * i + part] = (part ? -sign : sign) * X.column<double>(i)[reals * j + part];
  });
}

void HostBackend::random(const Block &Y, std::uint64_t stream, Index firstRow)
{
  dispatch(Y.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(set, Y, [&](Index j) {
      for (Index i = 0; i < Y.rows; i++) Y.column<Real>(j)[i] = Real(gaussian(stream, firstRow + i, j));
    });
  });
}

void HostBackend::expand(Expansion expansion, const Block &A, const Block &B, const Block &M)
{
  if (M.empty()) return;
  dispatch(expansion.field, [&](auto field) {
    dispatch(M.type,
             [&](auto out) { expandAll<decltype(field)::value, decltype(out)>(set, threads, expansion, A, B, M); });
  });
}

Numbers HostBackend::dots(const Block &X, const Block &Y)
{
  Numbers result(X.cols);
  dispatch(X.type, [&](auto real) {
    using Real = decltype(real);
    forColumns(set, X, [&](Index j) {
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

void HostBackend::dotsInto(const Block &X, const Block &Y, const Block &sums) { copy(Block::view(dots(X, Y)), sums); }

void HostBackend::swapColumns(const Block &pairs, const Block &X)
{
  dispatch(X.type, [&](auto real) {
    forColumns(set, X.columns(0, pairs.cols), [&](Index k) {
      const auto column = [&](Index which) { return X.column<decltype(real)>(Index(pairs.column<double>(k)[which])); };
      std::swap_ranges(column(0), column(0) + X.rows, column(1));
    });
  });
}

void HostBackend::advanceCg(CgState::Sum which, const Block &sums, const Block &cgStates)
{
  const Index width = sums.rows / cgStates.cols;
  for (Index j = 0; j < cgStates.cols; j++)
    advanceCgState(which, sums.column<double>() + width * j, width, cgStates.column<CgState>()[j]);
}

} // namespace chasebse

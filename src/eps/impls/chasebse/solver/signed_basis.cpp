#include "solver/signed_basis.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {
namespace {

// A direction of which less than this is new is dropped.
constexpr double independence = 1e-6;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

} // namespace

SignedBasis::SignedBasis(Operator &op) : op(op), space(op.space), backend(space.backend), X(vectors(0)), MX(vectors(0))
{}

void SignedBasis::add(const Block &states)
{
  const Index before = size(), count = space.count(states);
  const Block all = vectors(before + 2 * count), products = vectors(all.cols), parts = vectors(count);
  backend.copy(X, all.columns(0, before));
  backend.copy(MX, products.columns(0, before));
  for (const double sign : {1, -1}) {
    backend.combine(asStates(parts), {{1, states}, {sign, states, space.G}});
    for (Index j = 0; j < count; j++)
      if (const Block next = all.columns(length(signs), 1);
          orthonormalised(all.columns(0, length(signs)), parts.columns(j, 1), sign, next))
        signs.push_back(sign);
  }
  X = all.columns(0, length(signs));
  MX = products.columns(0, size());
  if (size() > before)
    op.applyExact(asStates(X.columns(before, size() - before)), asStates(MX.columns(before, size() - before)));
}

// The part of each column of C for either sign is made orthonormal by Gram-Schmidt, repeated against cancellation.
Numbers SignedBasis::restart(const Numbers &C, Index wanted)
{
  const Index rows = size(), cols = length(C) / rows;
  Numbers Q, newSigns;
  for (const double sign : {1, -1})
    for (Index j = 0; j < cols; j++) {
      Numbers q = tabulate(rows, [&](Index i) { return signs[i] == sign ? C[i + j * rows] : 0; });
      double norm = 0;
      for (int pass = 0; pass < 3 && (pass == 0 || norm > 100 * epsilon); pass++) {
        for (auto other = Q.begin(); other != Q.end(); other += rows) {
          const double overlap = std::inner_product(q.begin(), q.end(), other, 0.0);
          for (Index i = 0; i < rows; i++) q[i] -= overlap * other[i];
        }
        norm = std::sqrt(std::inner_product(q.begin(), q.end(), q.begin(), 0.0));
        for (double &entry : q) entry /= std::max(norm, epsilon);
      }
      if (norm < 0.5) continue;
      Q.insert(Q.end(), q.begin(), q.end());
      newSigns.push_back(sign);
    }
  X = times(X, Q);
  MX = times(MX, Q);
  signs = newSigns;
  return tabulate(size() * wanted, [&](Index at) {
    return std::inner_product(&Q[at % size() * rows], &Q[at % size() * rows] + rows, &C[at / size() * rows], 0.0);
  });
}

Numbers SignedBasis::projectedScales() const
{
  const Block scaled = vectors(size());
  backend.combine(asStates(scaled), {{1, asStates(X), Map(op.entryScales())}});
  return gram(X, scaled);
}

Block SignedBasis::times(const Block &V, const Numbers &C) const
{
  Block Y = vectors(length(C) / V.cols);
  backend.multiply(Field::Real, false, 1, V, backend.fromHost(C).reshaped(V.cols, Y.cols), 0, Y);
  return Y;
}

Numbers SignedBasis::gram(const Block &V, const Block &W) const
{
  const Block C = backend.block(V.cols, W.cols);
  backend.multiply(Field::Real, true, 1, V, W, 0, C);
  return space.team.reduce(backend.toHost(C));
}

// Makes the result the unit vector along what is new in v and has this sign, or returns false if too little is new.
bool SignedBasis::orthonormalised(const Block &others, const Block &v, double sign, const Block &result) const
{
  double left = 1;
  for (int pass = 0; pass < 2; pass++) {
    const double before = std::sqrt(gram(v, v)[0]);
    if (others.cols) backend.combine(v, {{1, v}, {-1, times(others, gram(others, v))}});
    backend.combine(asStates(result), {{0.5, asStates(v)}, {0.5 * sign, asStates(v), space.G}});
    const double after = std::sqrt(gram(result, result)[0]);
    if (!((left *= after / before) > independence)) return false;
    backend.combine(result, {{1 / after, result}});
    backend.copy(result, v);
  }
  return true;
}

} // namespace chasebse

#include "operator/space.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

// Calls function(position, first, count) for each run of consecutive indices.
template <class Function> void forRuns(const Indices &indices, Function &&function)
{
  for (Index start = 0, end = 1; start < length(indices); start = end++) {
    while (end < length(indices) && indices[end] == indices[end - 1] + 1) end++;
    function(start, indices[start], end - start);
  }
}

} // namespace

Space::Space(const Machine &machine, Index order, bool paired, std::uint64_t seed) :
    backend(*machine.backend), network(*machine.network), team(network.team), order(order), paired(paired),
    width(paired ? 2 : 1), realsPerEntry(paired ? 2 : scalarReals), field(paired ? Field::Real : scalarField),
    G(paired ? Op::G : Op::Identity), layout(evenLayout(order, team.size)),
    firstRow(realsPerEntry * layout[team.rank].first), rows(realsPerEntry * layout[team.rank].count),
    stream(seed << 24U)
{}

Block Space::dual(const Block &Z) const
{
  Block W = backend.block(Z.rows, Z.cols, Z.type);
  backend.combine(W, {{1, Z, G}});
  return W;
}

Block Space::gather(const Block &Z, const Indices &which, Type type) const
{
  Block X = states(length(which), type);
  forRuns(which,
          [&](Index at, Index first, Index count) { backend.copy(slice(Z, first, count), slice(X, at, count)); });
  return X;
}

void Space::scatter(const Block &X, const Indices &which, const Block &Z) const
{
  forRuns(which,
          [&](Index at, Index first, Index count) { backend.copy(slice(X, at, count), slice(Z, first, count)); });
}

Numbers Space::dots(const Block &X, const Block &Y) const
{
  const Numbers columns = columnDots(X, Y);
  Numbers result(count(X));
  for (Index j = 0; j < X.cols; j++) result[j / width] += columns[j];
  return result;
}

Numbers Space::norms(const Block &Z) const
{
  Numbers result = dots(Z, Z);
  for (double &number : result) number = std::sqrt(number);
  return result;
}

Block Space::gram(const Block &X, const Block &Y) const
{
  Block C = backend.block(realsIn(field) * X.cols, Y.cols, X.type);
  backend.multiply(field, true, 1, X, Y, 0, C);
  network.sum(C);
  return C;
}

Block Space::randomColumns(Index count, Type type)
{
  Block X = backend.block(rows, count, type);
  backend.random(X, stream++, firstRow);
  return X;
}

Block Space::randomStates(Index count, Type type)
{
  Block X = randomColumns(width * count, type);
  if (!embedded() || count == 0) return X;
  Block Z = states(count, type);
  Numbers realThenImaginary(Z.cols, 0.5);
  for (Index j = 1; j < Z.cols; j += 2) realThenImaginary[j] = -0.5;
  backend.combine(Z, {{0.5, X}, {realThenImaginary, X, Op::Conjugate}});
  return Z;
}

Block Space::toScalars(const Block &X) const
{
  Block S = scalars(X.cols);
  if (embedded()) backend.copy(X.part(0), S.reshaped(1, S.size()));
  else backend.copy(X, S);
  return S;
}

Block Space::fromScalars(const Block &S) const
{
  if (!embedded()) return backend.duplicate(S, Type::Double);
  Block X = backend.zeros(rows, S.cols);
  backend.copy(S.reshaped(1, S.size()), X.part(0));
  return X;
}

void requireFinite(const Numbers &numbers)
{
  if (!std::isfinite(std::accumulate(numbers.begin(), numbers.end(), 0.0)))
    throw Error(PETSC_ERR_FP, "A product with the matrix is not finite: the matrix holds or produces NaN or Inf, or is "
                              "so large that its squares overflow");
}

} // namespace chasebse

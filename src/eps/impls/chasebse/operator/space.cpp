#include "operator/space.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {

Space::Space(const Machine &machine, const Pencil &pencil, std::uint64_t seed, Index sharedOrder) :
    backend(*machine.backend), network(*machine.network), team(network.team), pencil(pencil), shape(pencil.shape),
    order(shape.order), width(shape.width), realsPerEntry(realsIn(shape.entries)), entryField(shape.entries),
    layout(evenLayout(order, team.size)), firstRow(realsPerEntry * entries().first),
    rows(realsPerEntry * entries().count), G(shape.signs.empty() ? Map(shape.mix) : Map(localColumn(shape.signs))),
    sharing(backend, network, sharedOrder, shape.lanes), stream(seed << 24U)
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

Block Space::coefficients(Index others, Index count, Type type) const
{
  return backend.zeros(realsIn(shape.coefficients) * width / shape.lanes * others, width * count, type);
}

void Space::combination(double alpha, const Block &X, const Block &C, double beta, const Block &Y) const
{
  for (Index lane = 0, lanes = shape.lanes; lane < lanes; lane++)
    backend.multiply(shape.coefficients, false, alpha, X.every(lanes, lane), C.every(lanes, lane), beta,
                     Y.every(lanes, lane));
}

void Space::addLocalGram(double alpha, const Block &X, const Block &Y, const Block &C) const
{
  for (Index lane = 0, lanes = shape.lanes; lane < lanes; lane++)
    backend.multiply(shape.coefficients, true, alpha, X.every(lanes, lane), Y.every(lanes, lane), 1,
                     C.every(lanes, lane));
}

Block Space::underG(const Block &C) const
{
  Block turned = backend.block(C.rows, C.cols, C.type);
  backend.combine(turned, {{1, C, shape.mix}});
  return turned;
}

Block Space::withoutPartners(const Block &C) const
{
  Block own = backend.block(C.rows, C.cols, C.type);
  backend.combine(own, {{0.5, C}, {0.5, C, shape.mix}});
  return own;
}

Algebra::Pieces Space::lanesOf(const Block &X) const
{
  Algebra::Pieces views;
  for (Index lane = 0; lane < shape.lanes; lane++) views.push_back(X.every(shape.lanes, lane));
  return views;
}

Algebra::Pieces Space::squareZeros(const Algebra &algebra) const
{
  Algebra::Pieces pieces;
  for (Index lane = 0; lane < shape.lanes; lane++) pieces.push_back(algebra.zeros());
  return pieces;
}

Block Space::gram(const Block &X, const Block &Y) const
{
  Block C = coefficients(count(X), count(Y), X.type);
  addLocalGram(1, X, Y, C);
  network.sum(C);
  return C;
}

Algebra::Pieces Space::lowerGrams(const Algebra &algebra, const Block &X, const Block &Y) const
{
  Algebra::Pieces grams;
  for (Index lane = 0, lanes = shape.lanes; lane < lanes; lane++)
    grams.push_back(algebra.lowerGram(X.every(lanes, lane), Y.every(lanes, lane)));
  return grams;
}

Numbers Space::byState(const Numbers &ofColumns) const
{
  Numbers sums(length(ofColumns) / width);
  for (Index j = 0; j < length(ofColumns); j++) sums[j / width] += ofColumns[j];
  return sums;
}

Numbers Space::columnDots(const Block &X, const Block &Y) const
{
  Numbers result;
  Readings one = readings();
  one.addDots(result, X, Y);
  one.take();
  return result;
}

Numbers Space::normsFrom(const Numbers &squares) const
{
  Numbers result = byState(squares);
  for (double &number : result) number = std::sqrt(number);
  return result;
}

Block Space::randomStates(Index count, Type type)
{
  Block Z = states(count, type);
  backend.random(Z, stream++, firstRow);
  return Z;
}

Block Space::unitStates(const Indices &which, Type type) const
{
  const Block E = backend.zeros(rows, length(which), type);
  forRuns(which, [&](Index at, Index first, Index count) {
    const Range own = entries().within({first, count});
    if (own.count == 0) return;
    const Block corner = E.columns(at + own.first - first, own.count);
    backend.fill(corner.rowRange(realsPerEntry * own.first - firstRow, 0).diagonal(shape.entries), 1);
  });
  return pencil.resonantStates(E);
}

Block Space::localColumn(const Numbers &ofEntries) const
{
  return backend.fromHost(tabulate(rows, [&](Index i) { return ofEntries[(firstRow + i) / realsPerEntry]; }));
}

void requireFinite(const Numbers &numbers)
{
  if (!std::isfinite(std::accumulate(numbers.begin(), numbers.end(), 0.0)))
    throw Error(PETSC_ERR_FP, "A product with the matrix is not finite: the matrix holds or produces NaN or Inf, or is "
                              "so large that its squares overflow");
}

} // namespace chasebse

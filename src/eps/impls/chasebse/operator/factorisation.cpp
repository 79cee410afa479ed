#include "operator/factorisation.hpp"

#include "common/log.hpp"

namespace chasebse {
namespace {

// A singular matrix has its shift moved by this share, at most so many times.
constexpr double nudge = 1e-5;
constexpr int mostNudges = 5;

} // namespace

Factorisation::Factorisation(Operator &op, double wishedShift) :
    shift(wishedShift), op(op), space(op.space), displacedStates(op.displacedStates()), type(op.fastType()),
    algebra(space.algebra(space.order))
{
  const Logged logged(Event::Factorise);
  for (Index lane = 0; lane < space.shape.lanes; lane++) factors.push_back(algebra->zeros(type));
  for (int nudges = 0; !factorise(); nudges++) {
    if (nudges == mostNudges)
      throw Error(PETSC_ERR_MAT_LU_ZRPVT, "The matrix is singular at every shift near the target");
    shift += nudge * std::max(std::abs(shift), foldingOf(space).fold(op.survey.lowSize));
  }
  backwardError = measureError();
}

bool Factorisation::factorise()
{
  if (foldingOf(space).squares()) formHSquared();
  else formH();
  pivots.clear();
  for (const Block &F : factors) {
    algebra->shiftDiagonal(F, -shift);
    std::optional<Indices> exchanges = algebra->factoriseLu(F);
    if (!exchanges) return false;
    pivots.push_back(std::move(*exchanges));
  }
  return true;
}

void Factorisation::formH() const
{
  inBatches(consecutive(0, space.order), space.batch(),
            [&](const Indices &entries) { set(0, entries[0], allRows(space.dual(op.fastColumns(entries)))); });
}

// The columns of M are states Z with T = (G Z)* Z. G is Hermitian, so the transpose of some rows of that is Z* G Z for
// the same columns. One triangle of products therefore gives all of T.
void Factorisation::formHSquared() const
{
  Backend &backend = space.backend;
  const Block Z = space.states(space.order, type);
  inBatches(consecutive(0, space.order), 2 * space.batch(), [&](const Indices &entries) {
    const Index first = entries[0], count = length(entries), end = first + count;
    backend.copy(op.fastColumns(entries), space.slice(Z, first, count));
    const Block rows = space.gram(space.dual(space.slice(Z, first, count)), space.slice(Z, 0, end));
    const Block identity = backend.zeros(rows.rows, rows.rows, type), columns = space.coefficients(end, count, type);
    backend.fill(identity.diagonal(Field::Real), 1);
    for (Index lane = 0, lanes = length(factors); lane < lanes; lane++)
      backend.multiply(Field::Real, true, 1, rows.every(lanes, lane), identity, 0, columns.every(lanes, lane));
    set(first, 0, rows);
    set(0, first, space.underG(columns));
  });
}

// The first row and column count states.
void Factorisation::set(Index firstRow, Index firstCol, const Block &coefficients) const
{
  const Algebra::Pieces lanes = space.lanesOf(coefficients);
  for (size_t lane = 0; lane < lanes.size(); lane++)
    algebra->set(factors[lane], space.squareOrder(firstRow), space.squareOrder(firstCol), lanes[lane]);
}

double Factorisation::measureError() const
{
  Backend &backend = space.backend;
  const Block B = op.space.randomStates(1, type), X = backend.duplicate(solve(B), Type::Double);
  Block R = backend.duplicate(X, Type::Double);
  for (int power = 0; power < foldingOf(space).power; power++) {
    op.applyExact(R, R);
    R = space.dual(R);
  }
  backend.combine(R, {{1, R}, {-shift, X}, {-1, backend.duplicate(B, Type::Double)}});
  return space.norms(R)[0] / space.norms(X)[0];
}

// Returns the columns with the rows of all ranks.
Block Factorisation::allRows(const Block &X) const
{
  Block all = space.backend.zeros(space.realsPerEntry * space.order, X.cols, X.type);
  space.backend.copy(X, all.rowRange(space.firstRow, space.rows));
  space.network.sum(all);
  return all;
}

Block Factorisation::solve(const Block &X) const
{
  op.columns.solved += double(X.cols);
  Block Y = space.backend.block(X.rows, X.cols, X.type);
  const Algebra::Pieces from = space.lanesOf(X), to = space.lanesOf(Y);
  for (size_t lane = 0; lane < factors.size(); lane++) {
    const Block strip = allRows(from[lane]);
    algebra->solveLu(factors[lane], pivots[lane], strip);
    space.backend.copy(strip.rowRange(space.firstRow, space.rows), to[lane]);
  }
  return Y;
}

} // namespace chasebse

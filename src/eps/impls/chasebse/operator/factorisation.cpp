#include "operator/factorisation.hpp"

#include "common/log.hpp"

namespace chasebse {
namespace {

// A singular matrix has its shift moved by this share of the low entries, at most so many times.
constexpr double nudge = 1e-5;
constexpr int mostNudges = 5;

} // namespace

Factorisation::Factorisation(Operator &op, double wishedShift) :
    shift(wishedShift), op(op), space(op.space), displacedStates(op.displacedStates()),
    algebra(space.algebraOfEntries(space.width * space.order)), factors(algebra->zeros(op.fastType()))
{
  const Logged logged(Event::Factorise);
  for (int nudges = 0;; nudges++) {
    formMatrix();
    if (std::optional<Indices> found = algebra->factoriseLu(factors)) {
      pivots = std::move(*found);
      break;
    }
    if (nudges == mostNudges)
      throw Error(PETSC_ERR_MAT_LU_ZRPVT, "The matrix is singular at every shift near the target");
    shift += nudge * std::max(std::abs(shift), op.survey.lowSize);
  }

  const Block B = op.space.randomStates(1, factors.type), X = space.backend.duplicate(solve(B), Type::Double);
  const Block R = space.states(1);
  op.applyExact(X, R);
  space.backend.combine(R, {{1, R}, {-shift, X, space.G}, {-1, space.backend.duplicate(B, Type::Double)}});
  backwardError = space.norms(R)[0] / space.norms(X)[0];
}

// The unit states are `width` times the unit vectors of the upper half of H, and their partners those of the lower
// half. M commutes with taking partners.
void Factorisation::formMatrix()
{
  inBatches(consecutive(0, space.order), space.batch(), [&](const Indices &entries) {
    const Block Z = space.unitStates(entries, factors.type), MZ = op.fastColumns(entries);
    for (Index half = 0; half < space.width; half++) {
      const auto turned = [&](const Block &X) { return half ? space.pencil.partners(X) : X; };
      const Block Y = space.states(length(entries), factors.type);
      const double weight = 1 / double(space.width);
      space.backend.combine(Y, {{weight, turned(MZ)}, {-weight * shift, turned(Z), space.G}});
      algebra->set(factors, 0, half * space.order + entries[0], wholeVectors(Y));
    }
  });
}

// Returns the vectors of H that the states stand for, with all rows on every rank.
Block Factorisation::wholeVectors(const Block &Z) const
{
  const Index rows = space.realsPerEntry * space.order;
  const Halves halves = space.pencil.halves(Z);
  Block V = space.backend.zeros(space.width * rows, space.count(Z), Z.type);
  for (Index half = 0; half < space.width; half++)
    space.backend.copy(halves[half], V.rowRange(half * rows + space.firstRow, space.rows));
  space.network.sum(V);
  return V;
}

Block Factorisation::solve(const Block &Z) const
{
  op.columns.solved += double(Z.cols);
  const Block V = wholeVectors(Z);
  algebra->solveLu(factors, pivots, V);
  Halves halves;
  for (Index half = 0; half < space.width; half++)
    halves[half] = space.backend.duplicate(
        V.rowRange(half * space.realsPerEntry * space.order + space.firstRow, space.rows), V.type);
  return space.pencil.states(halves);
}

} // namespace chasebse

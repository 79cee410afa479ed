#include "solver/rayleigh_ritz.hpp"

#include "common/log.hpp"
#include "solver/orthonormalise.hpp"

namespace chasebse {
namespace {

// The Gram matrices lose the square of this times the rounding unit, so the states stay G-orthogonal to 1e-13.
constexpr double mostMagnification = 30;

Algebra::Pieces zerosForLanes(const Space &space, const Algebra &algebra)
{
  Algebra::Pieces pieces;
  for (Index lane = 0; lane < space.shape.lanes; lane++) pieces.push_back(algebra.zeros());
  return pieces;
}

// Z* M Z of all unit states is M Z itself.
Projection projectOnUnitStates(const Basis &basis, const Algebra &algebra, Index count)
{
  const Space &space = basis.space;
  const Index lanes = space.shape.lanes, reals = realsIn(algebra.field), each = space.squareOrder(1);
  Projection projection{algebra, count, zerosForLanes(space, algebra), zerosForLanes(space, algebra), true};
  algebra.sumLower(projection.M, 0, [&](Range range, const Algebra::Pieces &strips) {
    const Range mine = Range{reals * range.first, reals * range.count}.within({space.firstRow, space.rows});
    for (Index lane = 0; lane < lanes && mine.count > 0; lane++)
      space.backend.copy(
          basis.MZ().every(lanes, lane).columns(0, range.end()).rowRange(mine.first - space.firstRow, mine.count),
          strips[lane].rowRange(mine.first - reals * range.first, mine.count));
  });
  for (const Block &G : projection.G)
    algebra.setDiagonal(G, tabulate(algebra.order, [&](Index j) { return space.signOf(j / each); }));
  return projection;
}

// Each entry of the lower triangle of Z* M Z takes the product of the lower state, which is the more exact one.
Projection project(const Basis &basis, const Algebra &algebra)
{
  const Space &space = basis.space;
  const Index lanes = space.shape.lanes, each = space.squareOrder(1), known = each * basis.diagonalised();
  Projection projection{algebra, basis.size(), zerosForLanes(space, algebra), zerosForLanes(space, algebra)};
  Algebra::Pieces both = projection.M;
  both.insert(both.end(), projection.G.begin(), projection.G.end());
  algebra.sumLower(both, known, [&](Range range, const Algebra::Pieces &strips) {
    const Block Z = space.slice(basis.Z(), range.first / each, range.count / each), GZ = space.dual(Z);
    for (Index lane = 0; lane < lanes; lane++) {
      const auto add = [&](const Block &X, const Block &Y, const Block &strip) {
        space.backend.multiply(algebra.field, true, 1, X.every(lanes, lane),
                               Y.every(lanes, lane).columns(0, range.end()), 1, strip);
      };
      add(Z, basis.MZ(), strips[lane]);
      add(GZ, basis.Z(), strips[lanes + lane]);
    }
  });
  for (Index lane = 0; lane < lanes; lane++) {
    algebra.setDiagonal(projection.M[lane], tabulate(known, [&](Index j) { return basis[j / each].height(); }));
    algebra.setDiagonal(projection.G[lane], tabulate(known, [&](Index j) { return basis[j / each].sign; }));
  }
  return projection;
}

// Of the whole space, only so many.
RitzPairs ritzPairs(const Basis &basis, const Algebra &algebra, Index count)
{
  return basis.space.pencil.ritzPairs(basis.holdsUnitStates() ? projectOnUnitStates(basis, algebra, count)
                                                              : project(basis, algebra));
}

RitzPairs backUpPairs(const Basis &basis, const Algebra &algebra)
{
  const Space &space = basis.space;
  Projection projection = project(basis, algebra);
  projection.H = zerosForLanes(space, algebra);
  const Block H = space.gram(space.dual(basis.Z()), basis.MZ());
  for (Index lane = 0, lanes = space.shape.lanes; lane < lanes; lane++)
    algebra.set(projection.H[lane], 0, 0, H.every(lanes, lane));
  return space.pencil.backUpPairs(projection).value_or(RitzPairs());
}

} // namespace

RitzOutcome rayleighRitz(Basis &basis, const RitzRequest &request)
{
  const Space &space = basis.space;
  const auto least = [&] { return std::min(request.least, basis.size()); };

  // First with what is known of the basis. States that come with their products are taken to be well conditioned.
  if (!request.backUp) {
    if (basis.lacksProducts()) orthonormalise(basis, basis.unmoved());
    basis.refresh(request.tolerable);
    const Logged logged(Event::RayleighRitz);
    const auto algebra = space.algebra(basis.size());
    const RitzPairs pairs = ritzPairs(basis, *algebra, request.lowestOnly ? least() : basis.size());
    if (length(pairs.values) >= least() && basis.rotate(pairs, *algebra) < mostMagnification) return RitzOutcome::Done;
  }

  // Then from scratch. Only a failure with orthonormal states and exact products is a proof.
  orthonormalise(basis, 0);
  basis.refresh(Numbers(basis.size(), 0));
  const Logged logged(Event::RayleighRitz);
  const auto algebra = space.algebra(basis.size());
  const RitzPairs pairs = space.pencil.ritzPairs(project(basis, *algebra));
  if (!pairs.definite) return RitzOutcome::NotDefinite;
  if (request.backUp || length(pairs.values) < least()) {
    const auto solo = soloAlgebra(space.backend, space.network, algebra->field, algebra->order);
    const RitzPairs others = backUpPairs(basis, *solo);
    if (request.backUp ? !others.values.empty() : others.values.size() > pairs.values.size()) {
      basis.rotate(others, *solo);
      basis.forgetDiagonal();
      return RitzOutcome::DoneByBackUp;
    }
  }
  basis.rotate(pairs, *algebra);
  return RitzOutcome::Done;
}

} // namespace chasebse

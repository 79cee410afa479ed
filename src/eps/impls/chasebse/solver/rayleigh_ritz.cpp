#include "solver/rayleigh_ritz.hpp"

#include "common/log.hpp"
#include "solver/orthonormalise.hpp"

namespace chasebse {
namespace {

// The Gram matrices lose the square of this times the rounding unit, so the states stay G-orthogonal to 1e-13.
constexpr double mostMagnification = 30;

// Z* M Z of all unit states is M Z itself.
Projection projectOnUnitStates(const Basis &basis, const Algebra &algebra, Index count)
{
  const Space &space = basis.space;
  const Algebra::Pieces MZ = space.lanesOf(basis.MZ());
  const Index lanes = length(MZ), reals = realsIn(algebra.field), each = space.squareOrder(1);
  Projection projection{algebra, count, space.squareZeros(algebra), space.squareZeros(algebra), true};
  algebra.sumLower(projection.M, 0, [&](Range range, const Algebra::Pieces &strips) {
    const Range mine = Range{reals * range.first, reals * range.count}.within({space.firstRow, space.rows});
    for (Index lane = 0; lane < lanes && mine.count > 0; lane++)
      space.backend.copy(MZ[lane].columns(0, range.end()).rowRange(mine.first - space.firstRow, mine.count),
                         strips[lane].rowRange(mine.first - reals * range.first, mine.count));
  });
  for (const Block &G : projection.G)
    algebra.setDiagonal(G, tabulate(algebra.order, [&](Index j) { return space.signOf(j / each); }));
  return projection;
}

// Each entry of the lower triangle of Z* M Z takes the product of the lower state, which is the more exact one.
// The locked states are decoupled from the others, which drops no more than their residuals.
Projection project(const Basis &basis, const Algebra &algebra, Index locked = 0)
{
  const Space &space = basis.space;
  const Index each = space.squareOrder(1), known = each * std::max(basis.diagonalised(), locked);
  Projection projection{algebra, basis.size(), space.squareZeros(algebra), space.squareZeros(algebra)};
  const Index lanes = length(projection.M);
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
      space.backend.fill(strips[lane].columns(0, each * locked), 0);
    }
  });
  for (Index lane = 0; lane < lanes; lane++) {
    algebra.setDiagonal(projection.M[lane], tabulate(known, [&](Index j) { return basis[j / each].energy(); }));
    algebra.setDiagonal(projection.G[lane], tabulate(known, [&](Index j) { return basis[j / each].sign; }));
  }
  return projection;
}

// A dense solve finds only the lowest `count` pairs.
RitzPairs ritzPairs(const Basis &basis, const Algebra &algebra, Index count, Index locked)
{
  Projection projection = basis.holdsUnitStates() ? projectOnUnitStates(basis, algebra, count)
                                                  : project(basis, algebra, std::min(locked, basis.unmoved()));
  projection.below = basis.op.belowStiffSpectrum();
  return basis.space.pencil.ritzPairs(projection);
}

RitzPairs backUpPairs(const Basis &basis, const Algebra &algebra)
{
  const Space &space = basis.space;
  Projection projection = project(basis, algebra);
  projection.H = space.squareZeros(algebra);
  const Algebra::Pieces H = space.lanesOf(space.gram(space.dual(basis.Z()), basis.MZ()));
  for (Index lane = 0; lane < length(H); lane++) algebra.set(projection.H[lane], 0, 0, H[lane]);
  return space.pencil.backUpPairs(projection).value_or(RitzPairs());
}

} // namespace

RitzOutcome rayleighRitz(Basis &basis, const Region &region, const RitzRequest &request)
{
  const Space &space = basis.space;
  const auto least = [&] { return std::min(request.least, basis.size()); };

  // The first try uses what is known of the basis. States that come with their products are taken to be well
  // conditioned.
  if (!request.backUp) {
    if (basis.lacksProducts()) orthonormalise(basis, basis.unmoved());
    basis.refresh(request.tolerable);
    const Logged logged(Event::RayleighRitz);
    const auto algebra = space.algebra(basis.size());
    const RitzPairs pairs = ritzPairs(basis, *algebra, request.lowestOnly ? least() : basis.size(), request.locked);
    if (length(pairs.values) >= least() && basis.rotate(pairs, *algebra, region) < mostMagnification)
      return RitzOutcome::Done;
  }

  // The second try starts from scratch. Only a failure with orthonormal states and exact products is a proof.
  orthonormalise(basis, 0);
  basis.refresh(Numbers(basis.size(), 0));
  const Logged logged(Event::RayleighRitz);
  const auto algebra = space.algebra(basis.size());
  const RitzPairs pairs = ritzPairs(basis, *algebra, basis.size(), 0);
  if (!pairs.definite) return RitzOutcome::NotDefinite;
  if (request.backUp || length(pairs.values) < least()) {
    const auto solo = soloAlgebra(space.backend, space.network, algebra->field, algebra->order);
    const RitzPairs others = backUpPairs(basis, *solo);
    if (request.backUp ? !others.values.empty() : others.values.size() > pairs.values.size()) {
      basis.rotate(others, *solo, region);
      basis.forgetDiagonal();
      return RitzOutcome::DoneByBackUp;
    }
  }
  basis.rotate(pairs, *algebra, region);
  return RitzOutcome::Done;
}

} // namespace chasebse

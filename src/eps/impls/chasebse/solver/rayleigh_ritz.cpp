#include "solver/rayleigh_ritz.hpp"

#include "common/log.hpp"
#include "solver/orthonormalise.hpp"

namespace chasebse {
namespace {

// The Gram matrices lose the square of this times the rounding unit, so the states stay G-orthogonal to 1e-13.
constexpr double mostMagnification = 30;
// Strips of this many states keep the products of the lower triangles efficient and their waste small.
constexpr Index stripStates = 48;

// Each entry of the lower triangle of Z* M Z takes the product of the lower state, which is the more exact one.
Projection project(const Basis &basis)
{
  const Space &space = basis.space;
  Backend &backend = space.backend;
  const Index size = basis.size(), known = basis.diagonalised(), each = space.coefficients(1, 0).rows;
  Projection projection{space.coefficients(size, size), space.coefficients(size, size), {}};
  inBatches(consecutive(known, size - known), std::max(stripStates, size / 8), [&](const Indices &strip) {
    const Index first = strip.front(), count = length(strip), end = first + count;
    const auto part = [&](const Block &C) { return space.slice(C, 0, end).rowRange(each * first, each * count); };
    const Block Z = space.slice(basis.Z(), first, count);
    space.addLocalGram(1, Z, space.slice(basis.MZ(), 0, end), part(projection.M));
    space.addLocalGram(1, space.dual(Z), space.slice(basis.Z(), 0, end), part(projection.G));
  });

  const auto finish = [&](const Block &C, double (*entry)(const State &)) {
    space.network.sum(C);
    const Index lanes = space.shape.lanes, cols = space.width / lanes;
    const Block diagonal = backend.fromHost(tabulate(cols * known, [&](Index j) { return entry(basis[j / cols]); }));
    for (Index lane = 0; lane < lanes; lane++)
      backend.copy(diagonal.reshaped(1, diagonal.rows),
                   C.every(lanes, lane).columns(0, diagonal.rows).diagonal(space.shape.coefficients));
  };
  finish(projection.M, [](const State &state) { return state.height(); });
  finish(projection.G, [](const State &state) { return state.sign; });
  return projection;
}

RitzPairs ritzPairs(const Basis &basis)
{
  const Projection projection = project(basis);
  return solveOnce(basis.space, basis.size(), [&] { return basis.space.pencil.ritzPairs(projection); });
}

RitzPairs backUpPairs(const Basis &basis)
{
  const Space &space = basis.space;
  Projection projection = project(basis);
  projection.H = space.gram(space.dual(basis.Z()), basis.MZ());
  return solveOnce(basis.space, basis.size(),
                   [&] { return space.pencil.backUpPairs(projection).value_or(RitzPairs()); });
}

} // namespace

RitzOutcome rayleighRitz(Basis &basis, const RitzRequest &request)
{
  // First with what is known of the basis. States that come with their products are taken to be well conditioned.
  if (!request.backUp) {
    if (basis.lacksProducts()) orthonormalise(basis, basis.unmoved());
    basis.refresh(request.tolerable);
    const Logged logged(Event::RayleighRitz);
    const RitzPairs pairs = ritzPairs(basis);
    const bool enough = length(pairs.values) >= std::min(request.least, basis.size());
    if (enough && basis.rotate(pairs) < mostMagnification) return RitzOutcome::Done;
  }

  // Then from scratch. Only a failure with orthonormal states and exact products is a proof.
  orthonormalise(basis, 0);
  basis.refresh(Numbers(basis.size(), 0));
  const Logged logged(Event::RayleighRitz);
  RitzPairs pairs = ritzPairs(basis);
  if (!pairs.definite) return RitzOutcome::NotDefinite;
  bool backUp = false;
  if (request.backUp || length(pairs.values) < std::min(request.least, basis.size())) {
    RitzPairs others = backUpPairs(basis);
    backUp = request.backUp ? !others.values.empty() : others.values.size() > pairs.values.size();
    if (backUp) pairs = std::move(others);
  }
  basis.rotate(pairs);
  return backUp ? RitzOutcome::DoneByBackUp : RitzOutcome::Done;
}

} // namespace chasebse

#include "solver/rayleigh_ritz.hpp"

#include "common/log.hpp"
#include "solver/projected.hpp"

namespace chasebse {
namespace {

// Turns the active part of R into M Z.
void multiply(Operator &op, Basis &basis, const RitzRequest &request)
{
  const Space &space = op.space;
  const bool reuse = request.reuse && request.exact && basis.exact;
  Indices unknown;
  for (Index j = basis.locked; j < basis.size(); j++)
    if (basis.moved[j] || !reuse) unknown.push_back(j);

  if (length(unknown) < basis.active()) {
    const Block R = space.slice(basis.R, basis.locked, basis.active());
    space.backend.combine(R, {{1, R},
                              {part(basis.values, basis.locked, basis.active()),
                               space.slice(basis.Z, basis.locked, basis.active()), space.G}});
  }
  inBatches(unknown, space.batch(), [&](const Indices &batch) {
    const Block Z = space.gather(basis.Z, batch, request.exact ? Type::Double : op.fastType());
    const Block MZ = space.states(length(batch), Z.type);
    if (request.exact) op.applyExact(Z, MZ);
    else op.applyFast(Z, MZ);
    space.scatter(MZ, batch, basis.R);
  });
  basis.exact = request.exact;
}

// Solves on one rank and tells the others: degenerate eigenvectors must be the same on all.
template <class Method> RitzPairs solveOnce(const Space &space, const Projection &projection, Method &&method)
{
  const Index states = space.count(projection.M);
  RitzPairs pairs = space.team.rank == 0 ? method(space, projection) : RitzPairs{false, {}, {}};
  Numbers message = pairs.values;
  message.resize(states);
  message.insert(message.end(), {double(pairs.values.size()), double(pairs.definite)});
  message = space.team.reduce(message);
  pairs.values = part(message, 0, Index(message[states]));
  pairs.definite = message.back() > 0;

  const Index cols = space.width * length(pairs.values);
  pairs.Y = space.team.rank == 0 && cols ? pairs.Y.columns(0, cols) : space.backend.zeros(projection.M.rows, cols);
  space.network.sum(pairs.Y);
  return pairs;
}

} // namespace

RitzOutcome rayleighRitz(Operator &op, Basis &basis, const RitzRequest &request)
{
  multiply(op, basis, request);

  const Logged logged(Event::RayleighRitz);
  const Space &space = op.space;
  Backend &backend = space.backend;
  const Index first = basis.locked, active = basis.active();
  const Block Z = space.slice(basis.Z, first, active), MZ = space.slice(basis.R, first, active),
              work = space.states(active);
  const auto turned = [&](const Block &X) {
    backend.combine(work, {{1, X, Op::J}});
    return work;
  };

  Projection projection{space.gram(Z, MZ), space.gram(Z, space.paired ? turned(Z) : Z), {}};
  bool backUp = space.paired && request.backUp;
  RitzPairs pairs;
  if (!backUp) pairs = solveOnce(space, projection, space.paired ? obliquePairs : hermitianPairs);
  if (space.paired && pairs.definite && length(pairs.values) < active) {
    projection.JM = space.gram(Z, turned(MZ));
    RitzPairs others = solveOnce(space, projection, backUpPairs);
    backUp |= others.values.size() > pairs.values.size();
    if (backUp) pairs = std::move(others);
  }
  if (!pairs.definite) return RitzOutcome::NotDefinite;

  const Index found = length(pairs.values);
  const Block X = space.slice(Z, 0, found), R = space.slice(MZ, 0, found), rotated = space.slice(work, 0, found);
  backend.multiply(space.field, false, 1, Z, pairs.Y, 0, rotated);
  backend.copy(rotated, X);
  backend.multiply(space.field, false, 1, MZ, pairs.Y, 0, rotated);
  backend.combine(R, {{1, rotated}, {tabulate(found, [&](Index j) { return -pairs.values[j]; }), X, space.G}});

  const Numbers lengths = space.norms(X), residuals = space.norms(R);
  requireFinite(residuals);
  basis.resize(first + found);
  for (Index j = 0; j < found; j++) {
    basis.values[first + j] = pairs.values[j];
    basis.lengths[first + j] = lengths[j];
    basis.residuals[first + j] = residuals[j] / lengths[j];
    basis.moved[first + j] = false;
  }
  return backUp ? RitzOutcome::DoneByBackUp : RitzOutcome::Done;
}

} // namespace chasebse

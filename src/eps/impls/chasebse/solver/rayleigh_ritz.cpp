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
    if (request.exact && batch.back() - batch.front() + 1 == length(batch)) // no copies are needed
      return op.applyExact(space.slice(basis.Z, batch.front(), length(batch)),
                           space.slice(basis.R, batch.front(), length(batch)));
    const Block Z = space.gather(basis.Z, batch, request.exact ? Type::Double : op.fastType());
    const Block MZ = request.exact ? Z : space.states(length(batch), Z.type);
    if (request.exact) op.applyExact(Z, MZ);
    else op.applyFast(Z, MZ);
    space.scatter(MZ, batch, basis.R);
  });
  basis.exact = request.exact;
}

// Calls function(first row, work array) for strips of the rows of X, so that no second block of its size is needed.
template <class Function> void inStrips(Backend &backend, const Block &X, Function &&function)
{
  const Block work = backend.block(std::min(X.rows, 2 * backend.traits.panelHeight), X.cols);
  for (Index first = 0; first < X.rows; first += work.rows)
    function(first, work.rowRange(0, std::min(work.rows, X.rows - first)));
}

// Z^T J X
Block turnedGram(const Space &space, const Block &Z, const Block &X)
{
  Block C = space.backend.zeros(Z.cols, X.cols);
  inStrips(space.backend, X, [&](Index first, const Block &work) {
    space.backend.combine(work, {{1, X.rowRange(first, work.rows), Op::J}});
    space.backend.multiply(Field::Real, true, 1, Z.rowRange(first, work.rows), work, 1, C);
  });
  space.network.sum(C);
  return C;
}

// The leading columns of X become X Y.
Block rotate(const Space &space, const Block &X, const Block &Y)
{
  Block result = X.columns(0, Y.cols);
  inStrips(space.backend, result, [&](Index first, const Block &work) {
    space.backend.multiply(space.field, false, 1, X.rowRange(first, work.rows), Y, 0, work);
    space.backend.copy(work, result.rowRange(first, work.rows));
  });
  return result;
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
  const Index first = basis.locked, active = basis.active();
  const Block Z = space.slice(basis.Z, first, active), MZ = space.slice(basis.R, first, active);

  Projection projection{space.gram(Z, MZ), space.paired ? turnedGram(space, Z, Z) : space.gram(Z, Z), {}};
  bool backUp = space.paired && request.backUp;
  RitzPairs pairs;
  if (!backUp) pairs = solveOnce(space, projection, space.paired ? obliquePairs : hermitianPairs);
  if (space.paired && pairs.definite && length(pairs.values) < active) {
    projection.JM = turnedGram(space, Z, MZ);
    RitzPairs others = solveOnce(space, projection, backUpPairs);
    backUp |= others.values.size() > pairs.values.size();
    if (backUp) pairs = std::move(others);
  }
  if (!pairs.definite) return RitzOutcome::NotDefinite;

  const Index found = length(pairs.values);
  const Block X = rotate(space, Z, pairs.Y), R = rotate(space, MZ, pairs.Y);
  const Numbers asymmetries = request.exact ? op.asymmetryOn(X, R) : Numbers(found);
  space.backend.combine(R, {{1, R}, {tabulate(found, [&](Index j) { return -pairs.values[j]; }), X, space.G}});

  const Numbers lengths = space.norms(X), residuals = space.norms(R);
  requireFinite(residuals);
  basis.resize(first + found);
  for (Index j = 0; j < found; j++) {
    basis.values[first + j] = pairs.values[j];
    basis.lengths[first + j] = lengths[j];
    basis.residuals[first + j] = residuals[j] / lengths[j];
    basis.asymmetries[first + j] = asymmetries[j] / lengths[j];
    basis.moved[first + j] = false;
  }
  return backUp ? RitzOutcome::DoneByBackUp : RitzOutcome::Done;
}

} // namespace chasebse

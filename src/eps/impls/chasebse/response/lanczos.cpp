#include "response/lanczos.hpp"

#include <cmath>

namespace chasebse {
namespace {

// A Gram matrix in double precision resolves directions down to a tenth of this share of the longest.
constexpr double resolved = 1e-7;

Block flat(const Space &space, const Block &Z) { return Z.reshaped(Z.rows * space.width, space.count(Z)); }

Block onBackend(Backend &backend, const Small<double> &C)
{
  return backend.fromHost(C.entries).reshaped(C.rows, C.cols);
}

// The principal directions of some states X, from their Gram matrix.
class Directions {
public:
  Directions(const Space &space, const Small<double> &gram) : order(gram.rows)
  {
    requireFinite(gram.entries);
    const Block block = onBackend(space.backend, gram);
    Numbers all = space.backend.hermitianEigen(Field::Real, block);
    if (all.empty()) throw Error(PETSC_ERR_CONV_FAILED, "The eigenvalues of a Gram matrix did not converge");
    const Numbers entries = space.backend.toHost(block);
    all.insert(all.end(), entries.begin(), entries.end());
    if (space.team.rank != 0) std::fill(all.begin(), all.end(), 0.0); // All ranks must keep the same directions.
    all = space.team.reduce(all);
    lengths = tabulate(order, [&](Index j) { return std::sqrt(std::max(all[j], 0.0)); });
    vectors = part(all, order, order * order);
  }

  // The states X forward are the directions that are longer than `cut`, each over its length or at least over `floor`.
  // But for the others, X = (X forward) back.
  struct Scaling {
    Small<double> forward, back;
    double dropped; // the length of the longest direction that is left out
  };
  Scaling scaled(double cut, double floor = 0) const
  {
    const Index first = std::upper_bound(lengths.begin(), lengths.end(), cut) - lengths.begin();
    Scaling scaling{Small<double>(order, order - first), Small<double>(order - first, order),
                    first ? lengths[first - 1] : 0};
    for (Index j = first; j < order; j++)
      for (Index i = 0; i < order; i++) {
        scaling.forward(i, j - first) = vectors[i + j * order] / std::max(lengths[j], floor);
        scaling.back(j - first, i) = vectors[i + j * order] * std::max(lengths[j], floor);
      }
    return scaling;
  }

  Numbers lengths; // ascending; zero where the Gram matrix is not positive

private:
  Index order;
  Numbers vectors;
};

Small<double> symmetricPart(const Small<double> &C)
{
  Small<double> S(C.rows, C.cols);
  for (Index j = 0; j < C.cols; j++)
    for (Index i = 0; i < C.rows; i++) S(i, j) = (C(i, j) + C(j, i)) / 2;
  return S;
}

Small<double> transposed(const Small<double> &C)
{
  Small<double> T(C.cols, C.rows);
  for (Index j = 0; j < C.cols; j++)
    for (Index i = 0; i < C.rows; i++) T(j, i) = C(i, j);
  return T;
}

} // namespace

Small<double> realGram(const Space &space, const Block &X, const Block &Y)
{
  Small<double> gram(space.count(X), space.count(Y));
  const Block C = space.backend.zeros(gram.rows, gram.cols);
  space.backend.multiply(Field::Real, true, 1, flat(space, X), flat(space, Y), 1, C);
  space.network.sum(C);
  gram.entries = space.backend.toHost(C);
  return gram;
}

BlockLanczos::BlockLanczos(Operator &op, const Block &U, double lift) :
    op(op), space(op.space), metricIsM(space.pencil.folding().squares()), lift(lift)
{
  advanceTo(U, 0);
}

Block BlockLanczos::times(const Block &X, const Small<double> &C) const
{
  Block Y = space.states(C.cols);
  space.backend.multiply(Field::Real, false, 1, flat(space, X), onBackend(space.backend, C), 0, flat(space, Y));
  return Y;
}

void BlockLanczos::subtract(const Block &X, const Small<double> &C, const Block &W) const
{
  space.backend.multiply(Field::Real, false, -1, flat(space, X), onBackend(space.backend, C), 1, flat(space, W));
}

void BlockLanczos::step()
{
  const Block W = space.dual(MQ), &metricQ = metricIsM ? MQ : Q;
  const double size = space.norms(W)[0];
  previous = coupling;
  if (before.cols) subtract(before, transposed(previous), W);
  else previous = Small<double>(width(), 0);

  // The second pass restores what cancellation has cost the first.
  diagonal = Small<double>(width(), width());
  for (int pass = 0; pass < 2; pass++) {
    const Small<double> overlaps = realGram(space, metricQ, W);
    subtract(Q, overlaps, W);
    diagonal.add(1, symmetricPart(overlaps));
  }
  Small<double> work;
  if (!metricIsM && !nextPivot(inversePivot, diagonal, previous, 0.0, work)) definite = false;
  before = Q;
  advanceTo(W, size);
}

// The block is made orthonormal before it is multiplied, so that nearly dependent states do not magnify the product's
// rounding. That takes two passes, which drop only what is as small as the rounding errors of states of this size.
void BlockLanczos::advanceTo(const Block &W, double size)
{
  Backend &backend = space.backend;
  const Directions given(space, realGram(space, W, W));
  const double floor = std::max(resolved * std::max(size, given.lengths.back()), std::numeric_limits<double>::min());
  const Directions::Scaling coarse = given.scaled(-1, floor);
  const Block V = times(W, coarse.forward);
  const Directions::Scaling fine = Directions(space, realGram(space, V, V)).scaled(resolved);
  if (size > 0 && fine.dropped > 0)
    rounding = std::max(rounding, floor * fine.dropped * space.norms(metricIsM ? MQ : Q)[0]);
  coupling.setProduct(fine.back, false, coarse.back);
  if (width() == 0) return;

  const Block X = times(V, fine.forward), product = space.states(width(), op.fastType());
  op.applyFast(backend.duplicate(X, product.type), product);
  const Block MX = backend.duplicate(product, Type::Double);
  backend.combine(MX, {{1, MX}, {lift, X}});

  const Directions::Scaling metric = Directions(space, symmetricPart(realGram(space, X, metricIsM ? MX : X))).scaled(0);
  if (metric.back.rows < width()) {
    definite = false;
    return;
  }
  coupling.setProduct(metric.back, false, Small<double>(coupling));
  Q = times(X, metric.forward);
  MQ = times(MX, metric.forward);
  estimateRounding();
}

// An error in M q has about |M q| times its length as its norm in the inner product of M.
void BlockLanczos::estimateRounding()
{
  const Numbers lengths = space.norms(Q), images = space.norms(MQ);
  const double ofProducts = op.stored ? 0 : PETSC_MACHINE_EPSILON;
  for (Index j = 0; j < width(); j++) {
    const double size = images[j] + op.survey.offDiagonal * lengths[j], weight = metricIsM ? images[j] : 1;
    // The products err as one fixed matrix would, but the errors of the recurrence add up from step to step.
    recurrenceError = std::hypot(recurrenceError, std::numeric_limits<double>::epsilon() * size * weight);
    rounding = std::max(rounding, (op.fastError(lengths[j], images[j]) + ofProducts * size) * weight + recurrenceError);
  }
}

} // namespace chasebse

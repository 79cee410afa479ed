// H = [A B; -conj(B) -conj(A)] in real arithmetic. Where the blocks are real, the two columns of a state never meet in
// a product, and have half the rows.
#include "pencil/back_up.hpp"
#include "pencil/pencil.hpp"

namespace chasebse {
namespace {

// The eigenvector is [u - Jq; conj(u + Jq)], or [p + q; p - q].
class Paired : public Pencil {
public:
  using Pencil::Pencil;

  Block resonantStates(const Block &X) const override
  {
    Block Z = backend.block(X.rows, 2 * X.cols, X.type);
    backend.copy(X, Z.everyOther(0));
    backend.combine(Z.everyOther(1), {{1, X, turn()}});
    return Z;
  }

  Block resonantPart(const Block &Z) const override { return sumOfColumns(Z, 0.5, 0.5); }

  Halves halves(const Block &Z) const override
  {
    const Block y = backend.block(Z.rows, Z.cols / 2, Z.type);
    backend.combine(y, {{1, sumOfColumns(Z, 1, -1), conjugation()}});
    return {sumOfColumns(Z, 1, 1), y};
  }

  Block states(const Halves &halves) const override
  {
    const auto &[x, y] = halves;
    Block Z = backend.block(x.rows, 2 * x.cols, x.type);
    const Block u = Z.everyOther(0), q = Z.everyOther(1);
    backend.combine(u, {{0.5, x}, {0.5, y, conjugation()}});
    backend.combine(q, {{1, x, turn()}, {-1, u, turn()}});
    return Z;
  }

private:
  Op turn() const { return shape.entries == Field::Complex ? Op::J : Op::Identity; }
  Op conjugation() const { return shape.entries == Field::Complex ? Op::Conjugate : Op::Identity; }

  // first u + second turn^T q
  Block sumOfColumns(const Block &Z, double first, double second) const
  {
    Block X = backend.block(Z.rows, Z.cols / 2, Z.type);
    backend.combine(X, {{first, Z.everyOther(0)}, {turn() == Op::J ? -second : second, Z.everyOther(1), turn()}});
    return X;
  }
};

class ComplexPairs final : public Paired {
public:
  using Paired::Paired;

  // M = L L^T, then the Hermitian problem i L^-1 (Z^T J Z) L^-T w = w / lambda.
  RitzPairs ritzPairs(const Projection &projection) const override
  {
    return reduce(backend, Field::Real, projection.M, skew(projection.G),
                  [&](const Block &C) { return fromInverses(backend, *this, backend.skewEigen(C), C); });
  }

  std::optional<RitzPairs> backUpPairs(const Projection &projection) const override
  {
    backend.mirror(Field::Real, 1, projection.M, projection.M);
    return dualBasisPairs(backend, *this, projection.M, skew(projection.G), turned(projection.H));
  }

  Block conjugate(const Block &Z) const override
  {
    Block X = backend.block(Z.rows, Z.cols, Z.type);
    backend.combine(X, {{1, Z, Op::Conjugate}});
    return X;
  }

private:
  // Z^T J X from (G Z)^T X.
  Block turned(const Block &gram) const
  {
    Block N = backend.block(gram.rows, gram.cols);
    backend.combine(N, {{1, gram, Op::J}});
    return N;
  }

  Block skew(const Block &gram) const
  {
    backend.copy(turned(gram), gram);
    backend.mirror(Field::Real, -1, gram, gram);
    backend.fill(gram.diagonal(Field::Real), 0);
    return gram;
  }
};

class RealPairs final : public Paired {
public:
  using Paired::Paired;

  // P^T (A + B) P = L L^T and Q^T (A - B) Q = K K^T, then the singular values 1 / lambda of L^-1 P^T Q K^-T.
  RitzPairs ritzPairs(const Projection &projection) const override
  {
    using Solve = Backend::Solve;
    const Block L = projection.M.everyOther(0), K = projection.M.everyOther(1);
    if (!backend.cholesky(Field::Real, L) || !backend.cholesky(Field::Real, K)) return {false, {}, {}, {}};
    const Block V = projection.G.everyOther(0), C = projection.G.everyOther(1);
    backend.mirror(Field::Real, 1, V, C);
    backend.solveTriangular(Field::Real, Solve::Left, L, C);
    backend.solveTriangular(Field::Real, Solve::RightAdjoint, K, C);
    const Numbers inverses = backend.singularTriplets(C, V);
    backend.solveTriangular(Field::Real, Solve::LeftAdjoint, L, C);
    backend.solveTriangular(Field::Real, Solve::LeftAdjoint, K, V);
    const Block Y = backend.block(V.rows, 2 * V.cols);
    backend.combine(Y, {{1, projection.G, Op::Swap}});
    return fromInverses(backend, *this, inverses, Y);
  }

  // As that of the complex pairs [p, iq].
  std::optional<RitzPairs> backUpPairs(const Projection &projection) const override
  {
    const Block &M = projection.M, &G = projection.G;
    for (const Index lane : {0, 1}) {
      backend.mirror(Field::Real, 1, M.everyOther(lane), M.everyOther(lane));
      backend.mirror(Field::Real, 1, G.everyOther(1 - lane), G.everyOther(lane));
    }
    RitzPairs pairs =
        dualBasisPairs(backend, *this, embed(M, Op::Identity), embed(G, Op::J), embed(projection.H, Op::J));
    const Block Y = pairs.Y;
    pairs.Y = backend.block(M.rows, Y.cols);
    for (const Index lane : {0, 1})
      backend.takeRows(rowsOf(lane, M.rows), Y.everyOther(lane), pairs.Y.everyOther(lane));
    return pairs;
  }

  Block conjugate(const Block &Z) const override
  {
    Block X = backend.block(Z.rows, Z.cols, Z.type);
    backend.combine(X, {{tabulate(Z.cols, [](Index j) { return j % 2 ? -1 : 1; }), Z}});
    return X;
  }

private:
  Block rowsOf(Index lane, Index count) const
  {
    return backend.fromHost(tabulate(count, [&](Index i) { return double(2 * i + lane); }));
  }

  Block embed(const Block &gram, Op op) const
  {
    const Block spread = backend.zeros(gram.cols, gram.cols);
    for (const Index lane : {0, 1})
      backend.putRows(rowsOf(lane, gram.rows), gram.everyOther(lane), spread.everyOther(lane));
    Block result = backend.block(gram.cols, gram.cols);
    backend.combine(result, {{1, spread, op}});
    return result;
  }
};

} // namespace

std::unique_ptr<Pencil> pairedPencil(Backend &backend, Index order, Field entries)
{
  Pencil::Shape shape{"paired", order, entries, Field::Real, 2};
  if (entries == Field::Complex) {
    shape.mix = Op::Turn;
    return std::make_unique<ComplexPairs>(backend, shape);
  }
  shape.lanes = 2;
  shape.mix = Op::Swap;
  return std::make_unique<RealPairs>(backend, shape);
}

} // namespace chasebse

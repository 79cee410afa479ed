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
    const Algebra &algebra = projection.algebra;
    return reduce(algebra, projection.M[0], skew(algebra, projection.G[0]), -1, projection.diagonal,
                  [&](const Block &C) { return fromInverses(*this, algebra.skewEigen(C, projection.count)); });
  }

  std::optional<RitzPairs> backUpPairs(const Projection &projection) const override
  {
    const Algebra &algebra = projection.algebra;
    const Block &M = projection.M[0], N = skew(algebra, projection.G[0]);
    algebra.mirror(1, M, M);
    algebra.mirror(-1, N, N);
    return fromValues(dualBasisPairs(algebra, *this, M, N, turned(projection.H[0])));
  }

  Block conjugate(const Block &Z) const override
  {
    Block X = backend.block(Z.rows, Z.cols, Z.type);
    backend.combine(X, {{1, Z, Op::Conjugate}});
    return X;
  }

private:
  // Z^T J X, in the place of (G Z)^T X.
  Block turned(const Block &gram) const
  {
    backend.combine(gram, {{1, backend.duplicate(gram, gram.type), Op::J}});
    return gram;
  }

  // The lower triangle of Z^T J Z. Turning leaves the rest of its diagonal blocks to rounding.
  Block skew(const Algebra &algebra, const Block &gram) const
  {
    algebra.setDiagonal(turned(gram), Numbers(algebra.order, 0));
    return gram;
  }
};

class RealPairs final : public Paired {
public:
  using Paired::Paired;

  // P^T (A + B) P = L L^T and Q^T (A - B) Q = K K^T, then the singular values 1 / lambda of L^-1 P^T Q K^-T.
  RitzPairs ritzPairs(const Projection &projection) const override
  {
    using Solve = Algebra::Solve;
    const Algebra &algebra = projection.algebra;
    const Range all{0, algebra.order};
    const Algebra::Pieces &factors = projection.M;
    if (algebra.cholesky(factors[0]) == 0 || algebra.cholesky(factors[1]) == 0) return {false};
    const Block &C = projection.G[1];
    algebra.mirror(1, projection.G[0], C);
    algebra.solveTriangular(Solve::Left, factors[0], C, all, all);
    algebra.solveTriangular(Solve::RightAdjoint, factors[1], C, all, all);
    RitzPairs pairs = fromInverses(*this, algebra.singularTriplets(C, projection.count));
    for (size_t lane = 0; lane < 2 && !pairs.values.empty(); lane++)
      algebra.solveTriangular(Solve::LeftAdjoint, factors[lane], pairs.parts[lane], all, {0, length(pairs.values)});
    return pairs;
  }

  // As that of the complex pairs [p, iq].
  std::optional<RitzPairs> backUpPairs(const Projection &projection) const override
  {
    const Algebra &algebra = projection.algebra;
    const Algebra::Pieces &M = projection.M, &G = projection.G;
    for (const Index lane : {0, 1}) {
      algebra.mirror(1, M[lane], M[lane]);
      algebra.mirror(1, G[1 - lane], G[lane]);
    }
    Algebra::Eigenpairs pairs =
        dualBasisPairs(algebra, *this, embed(M, Op::Identity), embed(G, Op::J), embed(projection.H, Op::J));
    for (const Index lane : {0, 1}) {
      const Block spread = std::exchange(pairs.parts[lane], algebra.zeros());
      backend.takeRows(rowsOf(lane, M[0].rows), spread, pairs.parts[lane]);
    }
    return fromValues(pairs);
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

  Block embed(const Algebra::Pieces &gram, Op op) const
  {
    const Index order = 2 * gram[0].cols;
    const Block spread = backend.zeros(order, order);
    for (const Index lane : {0, 1}) backend.putRows(rowsOf(lane, order / 2), gram[lane], spread.everyOther(lane));
    Block result = backend.block(order, order);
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

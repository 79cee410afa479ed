#include "problem/sources.hpp"

#include "problem/products.hpp"

namespace chasebse {
namespace {

// A and B, or A alone, by their entries.
class DenseBlocks final : public Source {
public:
  DenseBlocks(const Layout &owners, LocalRows A, LocalRows B) :
      Source(std::nullopt, owners), A(std::move(A)), B(std::move(B))
  {}

  Columns columns(Range range) override { return {A.columns(range), B.cols.count ? B.columns(range) : Block()}; }

private:
  LocalRows A, B;
};

// S H from the entries of the four blocks of H, in the numbering of the stacked vectors.
class DenseQuarters final : public Source {
public:
  DenseQuarters(const Vectors &vectors, Quarters quarters) :
      Source(std::nullopt, vectors.stacked), vectors(vectors), quarters(std::move(quarters))
  {}

  Columns columns(Range range) override
  {
    const Block V = vectors.block(range.count);
    Index position = 0;
    for (int rank = 0; rank < vectors.team.size; rank++)
      for (const Index col : {0, 1}) {
        const Range held = vectors.halves[col][rank], part = range.within({position, held.count});
        for (Index row = 0; row < 2 && part.count; row++)
          vectors.backend.copy(quarters[row][col].columns({held.first + part.first - position, part.count}),
                               vectors.half(V, row).columns(part.first - range.first, part.count));
        position += held.count;
      }
    vectors.flip(V);
    return {V, {}};
  }

private:
  const Vectors &vectors;
  Quarters quarters;
};

// A product with a block reads its matrix, or computes its integrals, once for all columns. That was measured to take
// as long as 4 to 12 states add.
constexpr double statesPerCall = 8;

Source::Prices pricesOf(const Space &space, std::initializer_list<Mat> matrices, Index perState)
{
  Source::Prices prices;
  for (Mat matrix : matrices) {
    const double column = priceOfProduct(space.team, matrix);
    const double state = column * double(perState * space.realsPerEntry) / scalarReals;
    prices.state += state;
    prices.column += column;
    if (holdsShell(matrix, true)) prices.call += statesPerCall * state;
  }
  return prices;
}

// What the sources that only multiply share.
class Products : public Source {
public:
  // These matrices multiply each column of PetscScalars, and a state takes so many such columns.
  Products(const Conversion &conversion, std::initializer_list<Mat> matrices, Index perState) :
      Source(pricesOf(conversion.space, matrices, perState), conversion.owners), conversion(conversion),
      space(conversion.space), vectors(conversion.vectors), backend(space.backend)
  {}

protected:
  // This rank's rows of some columns of the identity, in the leading rows of E.
  Block unitColumns(const Block &E, Range range) const
  {
    const Range mine = owners[space.team.rank], ones = mine.within(range);
    backend.fill(E, 0);
    if (ones.count) {
      const Block corner = E.columns(ones.first - range.first, ones.count);
      backend.fill(corner.rowRange(scalarReals * (ones.first - mine.first), 0).diagonal(scalarField), 1);
    }
    return E;
  }

  // product(S). A real matrix in a complex build takes two real columns at once; the imaginary parts that come back
  // mean nothing.
  Block inPairs(const Block &S, const std::function<Block(const Block &)> &product) const
  {
    if (space.realsPerEntry == scalarReals) return product(S);
    const Index second = S.cols / 2, first = S.cols - second;
    const Block packed = backend.duplicate(S.columns(0, first), scalarType);
    backend.combine(packed.columns(0, second), {{1, packed.columns(0, second)}, {1, S.columns(first, second), Op::J}});
    const Block both = product(packed);
    Block Y = backend.block(both.rows, S.cols, scalarType);
    backend.copy(both, Y.columns(0, first));
    backend.combine(Y.columns(first, second), {{-1, both.columns(0, second), Op::J}});
    return Y;
  }

  // All real parts of a column whose leading rows are this rank's entries.
  Numbers realParts(const Block &column) const
  {
    const Numbers mine = backend.toHost(column);
    const Range range = owners[space.team.rank];
    Numbers all(space.order);
    for (Index i = 0; i < range.count; i++) all[range.first + i] = mine[scalarReals * i];
    return space.team.reduce(all);
  }

  const Conversion &conversion;
  const Space &space;
  const Vectors &vectors;
  Backend &backend;
};

// A and B by their products.
class BlockProducts final : public Products {
public:
  BlockProducts(const Conversion &conversion, Mat A, Mat B) : Products(conversion, {A, B}, 2), A(A), B(B) {}

  Columns columns(Range range) override
  {
    const Block E =
        unitColumns(backend.block(scalarReals * owners[space.team.rank].count, range.count, scalarType), range);
    return {multiply(vectors, A, E), multiply(vectors, B, E)};
  }

  Block product(const Block &Z) override
  {
    const auto times = [&](Mat matrix, const Block &X) {
      return inPairs(conversion.toScalars(X, owners), [&](const Block &S) { return multiply(vectors, matrix, S); });
    };
    const Block sum = times(A, Z);
    backend.combine(sum, {{1, sum}, {1, times(B, space.pencil.conjugate(Z))}});
    return conversion.fromScalars(sum, owners);
  }

  Numbers diagonal() override
  {
    Numbers all;
    visitDiagonal(space.team, A, [&](Vec d) {
      const Block column = backend.block(scalarReals * owners[space.team.rank].count, 1, scalarType);
      transfer(backend, d, Access::Read, column);
      all = realParts(column);
    });
    return all;
  }

private:
  Mat A, B;
};

// H by its product. It acts on a state as G M does.
class WholeProducts final : public Products {
public:
  explicit WholeProducts(const Conversion &conversion) : Products(conversion, {conversion.vectors.form.H}, 1) {}

  // The columns of S H; those of pairs are [A; conj(B)].
  Columns columns(Range range) override
  {
    const Block V = multiplyByH(vectors, unitColumns(vectors.block(range.count), range));
    vectors.flip(V);
    if (space.width == 1) return {V, {}};
    const Block lower = moved(backend, space.network, vectors.half(V, 1), vectors.halves[1], owners);
    const Block B = backend.block(lower.rows, lower.cols, scalarType);
    backend.combine(B, {{1, lower, scalarField == Field::Complex ? Op::Conjugate : Op::Identity}});
    return {vectors.half(V, 0), B};
  }

  Block product(const Block &Z) override
  {
    return space.dual(
        conversion.toStates(inPairs(conversion.toVectors(Z), [&](const Block &V) { return multiplyByH(vectors, V); })));
  }

  Numbers diagonal() override
  {
    Numbers all;
    visitDiagonal(space.team, vectors.form.H, [&](Vec d) {
      const Block column = vectors.read(std::vector{d});
      vectors.flip(column);
      all = realParts(column);
    });
    return all;
  }
};

} // namespace

std::unique_ptr<Source> makeSource(const Conversion &conversion)
{
  const Vectors &vectors = conversion.vectors;
  const Form &form = vectors.form;
  const Team &team = vectors.team;
  const bool upperRowWillDo = conversion.space.shape.signs.empty();
  const Quarters quarters = denseQuarters(vectors, upperRowWillDo ? 1 : 2);
  if (quarters[0][0].cols.count) {
    if (!upperRowWillDo) return std::make_unique<DenseQuarters>(vectors, quarters);
    return std::make_unique<DenseBlocks>(conversion.owners, quarters[0][0], quarters[0][1]);
  }
  if (upperRowWillDo && form.B && team.all(vectors.halves[0][team.rank].count == vectors.halves[1][team.rank].count))
    return std::make_unique<BlockProducts>(conversion, form.A, form.B);
  return std::make_unique<WholeProducts>(conversion);
}

} // namespace chasebse

#include "problem/sources.hpp"

namespace chasebse {
namespace {

constexpr Op conjugate = scalarField == Field::Complex ? Op::Conjugate : Op::Identity; // on PetscScalars

bool sparseRows(Mat matrix)
{
  PetscBool aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(PetscObject(matrix), &aij, MATSEQAIJ, MATMPIAIJ, ""));
  return aij;
}

Source::Kind kindOf(const Space &space, Mat matrix)
{
  PetscBool counts = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(PetscObject(matrix), &counts, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                      MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (!counts) return Source::Kind::Opaque;
  MatInfo info{};
  space.team.agree();
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  constexpr double sparseShare = 0.02; // above it, a dense product at full speed is the faster one
  return info.nz_used < sparseShare * double(space.order) * double(space.order) ? Source::Kind::Sparse
                                                                                : Source::Kind::Opaque;
}

// Lends the diagonal of the matrix to a visitor, if the matrix offers it.
bool visitDiagonal(const Team &team, Mat matrix, const Vectors::Visitor &visit)
{
  PetscBool offered = PETSC_FALSE, composite = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &offered));
  // These two claim the operation even where their parts lack it.
  check(PetscObjectTypeCompareAny(PetscObject(matrix), &composite, MATCOMPOSITE, MATNEST, ""));
  if (!offered || composite) return false;
  OwnedVec diagonal;
  team.agree();
  check(MatCreateVecs(matrix, nullptr, diagonal.put()));
  check(MatGetDiagonal(matrix, diagonal));
  visit(diagonal);
  return true;
}

// All real parts of a column of PetscScalars whose rows are spread by `layout`.
Numbers realParts(const Space &space, const Block &column, const Layout &layout)
{
  const Numbers mine = space.backend.toHost(column);
  const Range range = layout[space.team.rank];
  Numbers all(space.order);
  for (Index i = 0; i < range.count; i++) all[range.first + i] = mine[scalarReals * i];
  return space.team.reduce(all);
}

class DenseSource final : public Source {
public:
  DenseSource(Layout owners, Block A, Block B) :
      Source(Kind::Dense, std::move(owners)), A(std::move(A)), B(std::move(B))
  {}

  Columns columns(Range range) override
  {
    return {A.columns(range.first, range.count), B.cols ? B.columns(range.first, range.count) : Block()};
  }

private:
  Block A, B;
};

// A and B by their products.
class BlockProducts final : public Source {
public:
  BlockProducts(const Space &space, const Form &form, const Layout &owners) :
      Source(kindOf(space, form.A), owners), space(space), A(form.A), B(form.B)
  {}

  Columns columns(Range range) override
  {
    const Block E = unitColumns(space, range);
    return {multiply(A, E), B ? multiply(B, E) : Block()};
  }

  Block apply(const Block &X) override
  {
    Backend &backend = space.backend;
    if (!space.embedded()) return space.fromScalars(applyToScalars(space.toScalars(X), conjugate, 1));
    // (A + B) Re X + i (A - B) Im X
    const Block turned = backend.block(X.rows, X.cols);
    backend.combine(turned, {{-1, X, Op::J}});
    Block Y = space.fromScalars(applyToScalars(space.toScalars(X), Op::Identity, 1));
    backend.combine(Y,
                    {{1, Y}, {1, space.fromScalars(applyToScalars(space.toScalars(turned), Op::Identity, -1)), Op::J}});
    return Y;
  }

  Numbers diagonal() override
  {
    Numbers all;
    visitDiagonal(space.team, A, [&](Vec d) {
      const Block column = space.backend.block(scalarReals * owners[space.team.rank].count, 1, scalarType);
      transfer(space.backend, d, Access::Read, {column});
      all = realParts(space, column, owners);
    });
    return all;
  }

private:
  // A S + sign B op(S), in the solver's layout.
  Block applyToScalars(const Block &S, Op op, double sign)
  {
    Backend &backend = space.backend;
    RowMover mover(backend, space.network);
    const Block theirs = backend.block(scalarReals * owners[space.team.rank].count, S.cols, scalarType);
    mover.add(S, space.layout, theirs, owners);
    mover.run();

    const Block sum = multiply(A, theirs);
    if (B) {
      const Block other = backend.block(theirs.rows, S.cols, scalarType);
      backend.combine(other, {{1, theirs, op}});
      backend.combine(sum, {{1, sum}, {sign, multiply(B, other)}});
    }
    mover.add(sum, owners, S, space.layout);
    mover.run();
    return S;
  }

  Block multiply(Mat matrix, const Block &X)
  {
    Block Y = space.backend.block(X.rows, X.cols, scalarType);
    if (!multiplyAtOnce(matrix, X, Y)) multiplyByColumns(matrix, X, Y);
    return Y;
  }

  bool multiplyAtOnce(Mat matrix, const Block &X, const Block &Y)
  {
    VecType vectorType = nullptr;
    MatType matrixType = nullptr, denseType = nullptr;
    OwnedMat in, out;
    const auto rows = PetscInt(X.rows / scalarReals);
    const bool device = space.backend.traits.onDevice;
    check(MatGetVecType(matrix, &vectorType));
    if (onCudaDevice(matrix) != device) return false;
    // PETSc would hand cuSPARSE an empty block.
    if (device && sparseRows(matrix) && !space.team.all(rows > 0)) return false;
    space.backend.synchronise(); // the application may use MPI or another stream
    space.team.agree();
    check(MatCreateDenseFromVecType(space.team.comm, vectorType, rows, PETSC_DECIDE, PetscInt(space.order),
                                    PetscInt(X.cols), rows, X.column<PetscScalar>(), in.put()));

    // MatShellSetMatProductOperation() leaves this trace.
    void (*product)() = nullptr;
    check(MatGetType(matrix, &matrixType));
    check(MatGetType(in, &denseType));
    check(PetscObjectQueryFunction(PetscObject(matrix),
                                   format("MatProductSetFromOptions_%s_%s_C", MATSHELL, denseType).c_str(), &product));
    if (!product && !sparseRows(matrix)) return false;

    check(MatMatMult(matrix, in, MAT_INITIAL_MATRIX, PETSC_DETERMINE, out.put()));
    if (denseFor(space.backend, out)) space.backend.copy(borrow(space.backend, out), Y);
    else space.backend.upload(borrow(space.backend, out), Y); // a shell may leave its product on the host
    space.team.agree();
    return true;
  }

  void multiplyByColumns(Mat matrix, const Block &X, const Block &Y)
  {
    OwnedVec in, out;
    space.team.agree();
    check(MatCreateVecs(matrix, in.put(), out.put()));
    for (Index j = 0; j < X.cols; j++) {
      transfer(space.backend, in, Access::Write, {X.columns(j, 1)});
      space.team.agree();
      check(MatMult(matrix, in, out));
      transfer(space.backend, out, Access::Read, {Y.columns(j, 1)});
    }
  }

  const Space &space;
  Mat A, B;
};

// H by its product. It acts on a state as G M does, so that one product serves two columns.
class WholeProducts final : public Source {
public:
  WholeProducts(const Space &space, const Form &form, const Vectors &vectors) :
      Source(kindOf(space, form.H), space.layout), space(space), H(form.H), vectors(vectors)
  {}

  Columns columns(Range range) override
  {
    const Block E = unitColumns(space, range), B = space.scalars(range.count);
    const Halves product = vectors.multiplyByH({E, space.backend.zeros(E.rows, E.cols, scalarType)});
    space.backend.combine(B, {{-1, product[1], conjugate}});
    return {product[0], B};
  }

  Block apply(const Block &X) override
  {
    Backend &backend = space.backend;
    const Block Z = backend.zeros(X.rows, space.embedded() ? 2 * X.cols : X.cols + X.cols % 2);
    if (space.embedded()) // a real build has room for only the two parts of one column
      for (const Index first : {0, 1})
        backend.combine(Z.everyOther(first), {{0.5, X}, {first ? -0.5 : 0.5, X, Op::Conjugate}});
    else backend.copy(X, Z.columns(0, X.cols));

    const Block MZ = space.dual(vectors.toStates(vectors.multiplyByH(vectors.fromStates(Z))));
    if (!space.embedded()) return MZ.columns(0, X.cols);
    // A part that was zero must stay so exactly, and not just to rounding.
    const Numbers squares = space.columnDots(Z, Z);
    Numbers present(Z.cols);
    for (Index j = 0; j < Z.cols; j++) present[j] = double(squares[j] > 0);
    backend.combine(MZ, {{present, MZ}});
    Block Y = Z.columns(0, X.cols);
    backend.combine(Y, {{1, MZ.everyOther(0)}, {1, MZ.everyOther(1)}});
    return Y;
  }

  Numbers diagonal() override
  {
    Numbers all;
    visitDiagonal(space.team, H, [&](Vec d) {
      all = realParts(space, vectors.read(1, [&](Index, const Vectors::Visitor &take) { take(d); })[0], space.layout);
    });
    return all;
  }

private:
  const Space &space;
  Mat H;
  const Vectors &vectors;
};

} // namespace

std::unique_ptr<Source> makeSource(const Space &space, const Form &form, const Vectors &vectors)
{
  const Backend &backend = space.backend;
  const Layout &owners = vectors.layouts[0];
  const auto dense = [&](Mat matrix) { return space.team.all(denseFor(backend, matrix)); };
  if (form.kind == Form::Kind::Whole) {
    if (!dense(form.H)) return std::make_unique<WholeProducts>(space, form, vectors);
    const Block upper = borrow(backend, form.H).rowRange(0, scalarReals * owners[space.team.rank].count);
    return std::make_unique<DenseSource>(owners, upper.columns(0, form.order), upper.columns(form.order, form.order));
  }
  if (dense(form.A) && (!form.B || dense(form.B)))
    return std::make_unique<DenseSource>(owners, borrow(backend, form.A), form.B ? borrow(backend, form.B) : Block());
  if (form.B && !space.team.all(owners[space.team.rank].count == vectors.layouts[1][space.team.rank].count))
    return std::make_unique<WholeProducts>(space, form, vectors);
  return std::make_unique<BlockProducts>(space, form, owners);
}

} // namespace chasebse

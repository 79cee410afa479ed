#include "problem/products.hpp"

#include <cstring>

namespace chasebse {
namespace {

// A product with one vector is bound by the memory, which delivers a byte in the time of about this many flops.
constexpr double flopsPerByte = 8;
constexpr double sparseOverhead = 1.5; // for the indices

template <class... Types> bool isOf(Mat matrix, Types... types)
{
  PetscBool any = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(PetscObject(matrix), &any, types..., ""));
  return any;
}

bool sparseRows(Mat matrix) { return isOf(matrix, MATSEQAIJ, MATMPIAIJ); }
bool sparse(Mat matrix) { return sparseRows(matrix) || isOf(matrix, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ); }

// Whether PETSc would take our memory for what it is. Beside CUDA's there are vectors of HIP, Kokkos and others.
bool sharesMemory(const Backend &backend, Mat matrix, VecType type)
{
  if (backend.traits.onDevice) return onCudaDevice(matrix);
  return !std::strcmp(type, VECSTANDARD) || !std::strcmp(type, VECSEQ) || !std::strcmp(type, VECMPI);
}

// MatShellSetMatProductOperation() leaves this trace.
bool multipliesBlocksOf(Mat shell, MatType denseType)
{
  void (*product)() = nullptr;
  check(PetscObjectQueryFunction(PetscObject(shell),
                                 format("MatProductSetFromOptions_%s_%s_C", MATSHELL, denseType).c_str(), &product));
  return product != nullptr;
}

Block conjugated(Backend &backend, const Block &X)
{
  if (scalarField == Field::Real) return X;
  Block Y = backend.block(X.rows, X.cols, X.type);
  backend.combine(Y, {{1, X, Op::Conjugate}});
  return Y;
}

// Y = matrix X, or with its transpose, if PETSc or the application has a product for whole blocks.
bool multiplyAtOnce(const Vectors &vectors, Mat matrix, const Block &X, bool transposed, const Block &Y)
{
  Backend &backend = vectors.backend;
  const Team &team = vectors.team;
  VecType vectorType = nullptr;
  MatType denseType = nullptr;
  OwnedMat in, out;
  PetscInt size = 0;
  const auto rows = PetscInt(X.rows / scalarReals);
  check(MatGetVecType(matrix, &vectorType));
  check(transposed ? MatGetSize(matrix, &size, nullptr) : MatGetSize(matrix, nullptr, &size));
  if (!sharesMemory(backend, matrix, vectorType)) return false;
  if (!sparseRows(matrix) && (transposed || !isOf(matrix, MATSHELL))) return false;
  // PETSc would hand cuSPARSE an empty block.
  if (backend.traits.onDevice && sparseRows(matrix) && !team.all(rows > 0 && Y.rows > 0)) return false;
  const Block gapless = X.ld > X.rows ? backend.duplicate(X, X.type) : X;
  backend.synchronise(); // the application may use MPI or another stream
  team.agree();
  check(MatCreateDenseFromVecType(team.comm, vectorType, rows, PETSC_DECIDE, size, PetscInt(X.cols), rows,
                                  gapless.column<PetscScalar>(), in.put()));

  check(MatGetType(in, &denseType));
  if (!multipliesBlocksOf(matrix, denseType) && !sparseRows(matrix)) return false;

  check((transposed ? MatTransposeMatMult : MatMatMult)(matrix, in, MAT_INITIAL_MATRIX, PETSC_DEFAULT, out.put()));
  if (denseFor(backend, out)) backend.copy(borrow(backend, out), Y);
  else backend.upload(borrow(backend, out), Y); // a shell may leave its product on the host
  team.agree();
  return true;
}

void multiplyByColumns(const Vectors &vectors, Mat matrix, const Block &X, bool transposed, const Block &Y)
{
  OwnedVec in, out;
  vectors.team.agree();
  check(transposed ? MatCreateVecs(matrix, out.put(), in.put()) : MatCreateVecs(matrix, in.put(), out.put()));
  for (Index j = 0; j < X.cols; j++) {
    transfer(vectors.backend, in, Access::Write, X.columns(j, 1));
    vectors.team.agree();
    check((transposed ? MatMultTranspose : MatMult)(matrix, in, out));
    transfer(vectors.backend, out, Access::Read, Y.columns(j, 1));
  }
}

} // namespace

// Not every PETSc multiplies two distributed dense matrices. In step s a rank deals with the columns of the rank that
// is s places further, so that none holds more than one other's rows of X.
Block multiplyEntries(Backend &backend, Network &network, Mat matrix, const Block &X, Factor factor)
{
  const Team &team = network.team;
  const bool adjoint = factor == Factor::Adjoint;
  PetscInt cols = 0;
  check(MatGetLocalSize(matrix, nullptr, &cols));
  const Layout owners = layoutOf(team.collect(cols));
  const LocalRows mine(backend, matrix);
  Block Y = backend.zeros(scalarReals * (adjoint ? cols : mine.rows.count), X.cols, scalarType);
  Layout visitors = owners;
  for (int step = 0; step < team.size; step++) {
    const Range visited = visitors[team.rank];
    const Block theirs = adjoint ? backend.zeros(scalarReals * visited.count, X.cols, scalarType)
                                 : moved(backend, network, X, owners, visitors);
    for (const Range panel : mine.panels(visited)) {
      const Block part = theirs.rowRange(scalarReals * (panel.first - visited.first), scalarReals * panel.count);
      backend.multiply(scalarField, adjoint, 1, mine.columns(panel), adjoint ? X : part, 1, adjoint ? part : Y);
    }
    if (adjoint) backend.combine(Y, {{1, Y}, {1, moved(backend, network, theirs, visitors, owners)}});
    std::rotate(visitors.begin(), visitors.begin() + 1, visitors.end());
  }
  return Y;
}

Block multiply(const Vectors &vectors, Mat matrix, const Block &X, Factor factor)
{
  Backend &backend = vectors.backend;
  const bool adjoint = factor == Factor::Adjoint;
  // With fewer columns than ranks, the ranks of a dense matrix meet less often column by column.
  if (Supplier::of(matrix).function || (X.cols >= vectors.team.size && isOf(matrix, MATSEQDENSE, MATMPIDENSE) &&
                                        vectors.team.all(denseFor(backend, matrix))))
    return multiplyEntries(backend, vectors.network, matrix, X, factor);
  PetscInt rows = 0, cols = 0;
  check(MatGetLocalSize(matrix, &rows, &cols));
  const Block Y = backend.block(scalarReals * (adjoint ? cols : rows), X.cols, scalarType);
  const Block in = adjoint ? conjugated(backend, X) : X; // A* X = conj(A^T conj(X))
  if (!multiplyAtOnce(vectors, matrix, in, adjoint, Y)) multiplyByColumns(vectors, matrix, in, adjoint, Y);
  return adjoint ? conjugated(backend, Y) : Y;
}

// A nest goes block by block, as its own product would not use theirs with several vectors.
Block multiplyByH(const Vectors &vectors, const Block &V, Factor factor)
{
  const Form &form = vectors.form;
  if (!form.nested) return multiply(vectors, form.H, V, factor);
  Block Y = vectors.backend.zeros(V.rows, V.cols, scalarType);
  for (const Index row : {0, 1})
    for (const Index col : {0, 1})
      if (Mat block = factor == Factor::Adjoint ? form.nested[col][row] : form.nested[row][col]) {
        const Block sum = vectors.half(Y, row);
        vectors.backend.combine(sum, {{1, sum}, {1, multiply(vectors, block, vectors.half(V, col), factor)}});
      }
  return Y;
}

// A nest claims the operation even where a shell in it lacks it.
bool hasAdjoint(Mat matrix)
{
  PetscBool has = PETSC_FALSE;
  PetscInt rows = 0, cols = 0;
  Mat **blocks = nullptr;
  check(MatHasOperation(matrix, MATOP_MULT_TRANSPOSE, &has));
  if (isOf(matrix, MATNEST)) check(MatNestGetSubMats(matrix, &rows, &cols, &blocks));
  for (PetscInt i = 0; i < rows * cols; i++)
    if (Mat block = blocks[i / cols][i % cols]; block && !hasAdjoint(block)) return false;
  return has;
}

bool holdsShell(Mat matrix, bool forBlocks)
{
  if (!matrix) return false;
  PetscInt rows = 0, cols = 0;
  Mat **blocks = nullptr;
  if (isOf(matrix, MATNEST)) check(MatNestGetSubMats(matrix, &rows, &cols, &blocks));
  for (PetscInt i = 0; i < rows * cols; i++)
    if (holdsShell(blocks[i / cols][i % cols], forBlocks)) return true;
  PetscBool shell = PETSC_FALSE;
  check(PetscObjectTypeCompare(PetscObject(matrix), MATSHELL, &shell));
  constexpr std::array types{MATSEQDENSE, MATMPIDENSE, MATSEQDENSECUDA, MATMPIDENSECUDA};
  return shell && (!forBlocks || std::any_of(types.begin(), types.end(),
                                             [&](MatType type) { return multipliesBlocksOf(matrix, type); }));
}

bool hidesEntries(const Vectors &vectors)
{
  return holdsShell(vectors.form.H) && denseQuarters(vectors, 1)[0][0].cols.count == 0;
}

double priceOfProduct(const Team &team, Mat matrix)
{
  if (!matrix) return 0;
  PetscInt rows = 0, cols = 0;
  if (isOf(matrix, MATNEST)) {
    Mat **blocks = nullptr;
    double price = 0;
    check(MatNestGetSubMats(matrix, &rows, &cols, &blocks));
    for (PetscInt i = 0; i < rows * cols; i++) price += priceOfProduct(team, blocks[i / cols][i % cols]);
    return price;
  }
  check(MatGetSize(matrix, &rows, &cols));
  double entries = double(rows) * double(cols);
  if (sparse(matrix)) {
    MatInfo info{};
    team.agree();
    check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
    entries = sparseOverhead * std::max(info.nz_used, double(rows));
  }
  return flopsPerByte * sizeof(PetscScalar) * entries;
}

// Transposes, normal matrices, sums, nests and their like claim the operation even where their parts lack it.
void visitDiagonal(const Team &team, Mat matrix, const std::function<void(Vec)> &visit)
{
  PetscBool offered = PETSC_FALSE, shell = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &offered));
  check(PetscObjectTypeCompare(PetscObject(matrix), MATSHELL, &shell));
  if (!offered || !(shell || sparse(matrix) || isOf(matrix, MATSEQDENSE, MATMPIDENSE, MATCONSTANTDIAGONAL))) return;
  OwnedVec diagonal;
  team.agree();
  check(MatCreateVecs(matrix, nullptr, diagonal.put()));
  check(MatGetDiagonal(matrix, diagonal));
  visit(diagonal);
}

} // namespace chasebse

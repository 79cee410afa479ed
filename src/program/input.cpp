#include "input.hpp"

#include "backend/host/host.hpp"
#include "gpu.hpp"
#include "operator/survey.hpp"
#include "problem/arrays.hpp"

namespace chasebse::program {
namespace {

void requireFinite(const ArrayFile &array, Index row, Index col, Complex value)
{
  if (!std::isfinite(value.real()) || !std::isfinite(value.imag()))
    array.file.reject(
        format("the entry in row %.0f, column %.0f (from 0) is not finite: NaN or Inf", double(row), double(col)));
}

// The transition energies make the diagonal of A the larger one in any stable system.
void requireRightOrder(const ArrayFile &A, const ArrayFile &B)
{
  Complex inA = 0, inB = 0;
  for (Index i = 0; i < A.rows; i += A.rows / 32 + 1) {
    A.read({i, 1}, {i, 1}, Symmetry::Symmetric, [&](Index, Index, Complex value) { inA += value; });
    B.read({i, 1}, {i, 1}, Symmetry::Symmetric, [&](Index, Index, Complex value) { inB += value; });
  }
  if (inA == inB && inA != 0.0)
    B.file.reject("its diagonal is that of " + A.file.path + "; was the same file given for A and B?");
  if (inB.real() > 2 * std::abs(inA))
    A.file.reject("its diagonal is smaller than that of " + B.file.path +
                  ", so S H would not be definite; are -A and -B swapped?");
}

// A PETSc file whose numbers do not tell what they are follows the other, which the same build has written.
void settleScalars(ArrayFile &A, ArrayFile &B)
{
  if (A.guessed == B.guessed || A.format != B.format || A.encoding.bytes() != B.encoding.bytes()) return;
  A.encoding = B.encoding = (A.guessed ? B : A).encoding;
  A.guessed = B.guessed = false;
}

void requireSameTransitions(const ArrayFile &matrix, const ArrayFile &other)
{
  const Indices &expected = matrix.transitions, &found = other.transitions;
  if (!expected.empty() && !found.empty() && found != expected)
    other.file.reject(
        format("the sizes do not match: its transitions are (i, a) = (%.0f, %.0f), but those of %s are (%.0f, %.0f)",
               double(found[0]), double(found[1]), matrix.file.path.c_str(), double(expected[0]), double(expected[1])));
}

void requireMemory(const Team &team, const ArrayFile &array, double entriesOfRank)
{
  const double needed = entriesOfRank * sizeof(PetscScalar) * team.ranksOnNode();
  const double present = nodeMemory();
  if (needed > present)
    throw Error(PETSC_ERR_MEM,
                format("%s: a matrix of this size takes %.1f GB of memory on a node that has %.1f GB; use more nodes",
                       array.file.path.c_str(), 1e-9 * needed, 1e-9 * present));
}

OwnedMat readBlock(const Team &team, const ArrayFile &array, Range rows, Range cols, Symmetry symmetry, double factor)
{
  OwnedMat block;
  PetscScalar *entries = nullptr;
  const auto order = narrow<PetscInt>(cols.count, "PETSc");
  team.agree();
  check(MatCreateDense(team.comm, PetscInt(rows.count), PetscInt(rows.count), order, order, nullptr, block.put()));
  check(MatDenseGetArray(block, &entries));
  {
    const std::shared_ptr<void> restore(nullptr, [&](void *) { (void)MatDenseRestoreArray(block, &entries); });
    array.read(rows, cols, symmetry, [&](Index row, Index col, Complex value) {
      requireFinite(array, row, col, value);
      if (scalarField == Field::Real && value.imag() != 0)
        array.file.reject("it holds complex numbers, but this PETSc was built for real ones");
      entries[row - rows.first + (col - cols.first) * rows.count] = toScalar(factor * value);
    });
  }
  team.agree();
  check(MatAssemblyBegin(block, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(block, MAT_FINAL_ASSEMBLY));
  return block;
}

struct Comparison {
  Mat block;
  Index row, col; // of the block of the file, 0 or 1
  bool transposed;
  double sign;
};

// How far blocks of the file are from sign conj(block), or from its transpose, relative to the norm of the blocks.
double departure(const Team &team, const ArrayFile &H, Range rows, double factor,
                 std::initializer_list<Comparison> comparisons)
{
  const HostBackend host;
  const Index m = H.rows / 2;
  double squares = 0, all = 0;
  for (const Comparison &comparison : comparisons) {
    const Block block = borrow(host, comparison.block);
    const auto entry = [&](Index i, Index j) {
      const PetscScalar value = reinterpret_cast<const PetscScalar *>(block.column<PetscReal>(j))[i];
      return comparison.sign * Complex(PetscRealPart(value), -PetscImaginaryPart(value));
    };
    // The file may leave out zeros, so it goes through a strip that holds them.
    constexpr Index stripRows = 64;
    for (Index first = 0; first < rows.count; first += stripRows) {
      const Range mine{rows.first + first, std::min(stripRows, rows.count - first)};
      const Range down = comparison.transposed ? Range{0, m} : mine,
                  across = comparison.transposed ? mine : Range{0, m};
      std::vector<Complex> strip(mine.count * m);
      H.read({comparison.row * m + down.first, down.count}, {comparison.col * m + across.first, across.count},
             Symmetry::Symmetric, [&](Index row, Index col, Complex value) {
               requireFinite(H, row, col, value);
               if (comparison.transposed) std::swap(row, col);
               strip[row % m - mine.first + col % m * mine.count] = factor * value;
             });
      for (Index j = 0; j < m; j++)
        for (Index i = 0; i < mine.count; i++) {
          squares += std::norm(strip[i + j * mine.count] - entry(first + i, j));
          all += std::norm(entry(first + i, j));
        }
    }
  }
  const Numbers sums = team.reduce({squares, all});
  return sums[0] > 0 ? std::sqrt(sums[0] / sums[1]) : 0;
}

// The lower row counts where it is not the image of the upper one, unless that is by noise that spoils S H as well.
void readLowerRow(const Team &team, const ArrayFile &H, Input &input, double factor)
{
  const Index m = input.order;
  const double unpaired =
      departure(team, H, input.rows, factor, {{input.B, 1, 0, false, -1}, {input.A, 1, 1, false, -1}});
  if (unpaired <= 4 * PETSC_MACHINE_EPSILON) return;
  const Range lower{m + input.rows.first, input.rows.count};
  OwnedMat C = readBlock(team, H, lower, {0, m}, Symmetry::Symmetric, factor);
  OwnedMat D = readBlock(team, H, lower, {m, m}, Symmetry::Hermitian, factor);
  const double skew = departure(team, H, input.rows, factor, {{C, 0, 1, true, -1}, {D, 1, 1, true, 1}});
  if (std::min(unpaired, skew) > structureTolerance)
    H.file.reject("the matrix lacks the BSE structure: its lower half is neither [-conj(B) -conj(A)] nor [-B* -D] with "
                  "D Hermitian");
  if (unpaired <= structureTolerance && skew > unpaired / 10) return;
  input.C = std::move(C);
  input.D = std::move(D);
}

std::vector<std::vector<Complex>> readDipoles(const ArrayFile &array, Index order, Range rows)
{
  const bool byColumns = array.cols == order && array.rows <= 3;
  if (!byColumns && (array.rows != order || array.cols > 3))
    array.file.reject(format("the sizes do not match: the dipoles are %.0f x %.0f, but there are %.0f transitions",
                             double(array.rows), double(array.cols), double(order)));
  const Range directions{0, byColumns ? array.rows : array.cols};
  std::vector<std::vector<Complex>> dipoles(directions.count, std::vector<Complex>(rows.count));
  array.read(byColumns ? directions : rows, byColumns ? rows : directions, Symmetry::Symmetric,
             [&](Index row, Index col, Complex value) {
               requireFinite(array, row, col, value);
               dipoles[byColumns ? row : col][(byColumns ? col : row) - rows.first] = value;
             });
  return dipoles;
}

} // namespace

Input::Input(const Team &team, const Request &request)
{
  if (request.gpu) requireGpu(team);
  const bool whole = !request.H.empty();
  const auto first = openArray(whole ? request.H : request.A, Shape::Square, request.petscComplex);
  const auto second = request.B.empty() ? nullptr : openArray(request.B, Shape::Square, request.petscComplex);
  order = whole ? first->rows / 2 : first->rows;
  rows = evenLayout(order, team.size)[team.rank];

  if (whole && (first->rows % 2 || first->inHartree))
    first->file.reject("it cannot hold all of H: it is one block, or its size is odd");
  if (second && second->rows != order)
    second->file.reject(format("the sizes do not match: B has %.0f rows, but A in %s has %.0f", double(second->rows),
                               first->file.path.c_str(), double(order)));
  if (second && second->inHartree != first->inHartree)
    second->file.reject("A and B do not match: only one is a file of ABINIT, so their units may differ");
  if (second) {
    settleScalars(*first, *second);
    requireSameTransitions(*first, *second);
    requireRightOrder(*first, *second);
  }
  if (first->inHartree && request.unit.value_or(hartree) != hartree)
    throw Error(PETSC_ERR_ARG_INCOMP, "ABINIT's files are in hartree; leave out -unit");
  const double factor = first->inHartree ? hartree : request.unit.value_or(1);
  inEV = first->inHartree || request.unit;

  if (!request.dipoles.empty()) {
    if (!inEV) throw Error(PETSC_ERR_ARG_INCOMP, "Oscillator strengths depend on the unit of the matrices; give -unit");
    const auto array = openArray(request.dipoles, Shape::Dipoles, request.petscComplex);
    if (array->guessed) settleScalars(*first, *array);
    if (!whole) requireSameTransitions(*first, *array);
    dipoles = readDipoles(*array, order, rows);
  }

  requireMemory(team, *first, (whole || second ? 2.0 : 1.0) * double(rows.count) * double(order));
  A = readBlock(team, *first, rows, {0, order}, Symmetry::Hermitian, factor);
  if (whole || second)
    B = readBlock(team, whole ? *first : *second, rows, {whole ? order : 0, order}, Symmetry::Symmetric, factor);
  if (whole) readLowerRow(team, *first, *this, factor);
  for (Mat block : {Mat(A), Mat(B), Mat(C), Mat(D)})
    if (block && request.gpu) moveToGpu(team, block);

  const auto describe = [](const char *name, const ArrayFile &array) {
    return format("%s: %s (%s, %s%s)\n", name, array.file.path.c_str(), array.format.c_str(),
                  array.encoding.name().c_str(), array.guessed ? "; a guess, which -petsc_scalars overrides" : "");
  };
  description = describe(whole ? "H" : "A", *first) + (second ? describe("B", *second) : "");
}

} // namespace chasebse::program

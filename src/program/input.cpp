#include "input.hpp"

#include "backend/host/host.hpp"
#include "operator/survey.hpp"
#include "problem/arrays.hpp"

#include <unistd.h>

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
  const double present = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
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

void requireLowerRow(const Team &team, const ArrayFile &H, const Input &input, double factor)
{
  const HostBackend host;
  const Index m = input.order;
  const std::array<Block, 2> upper{borrow(host, input.B), borrow(host, input.A)};
  double departure = 0, all = 0;
  std::vector<Complex> line(2 * m);
  for (Index i = 0; i < input.rows.count; i++) {
    std::fill(line.begin(), line.end(), 0);
    H.read({m + input.rows.first + i, 1}, {0, 2 * m}, Symmetry::Symmetric,
           [&](Index, Index col, Complex value) { line[col] = factor * value; });
    for (Index col = 0; col < 2 * m; col++) {
      const PetscScalar entry = reinterpret_cast<const PetscScalar *>(upper[col / m].column<PetscReal>(col % m))[i];
      const Complex expected(-PetscRealPart(entry), PetscImaginaryPart(entry));
      departure += std::norm(line[col] - expected);
      all += std::norm(expected);
    }
  }
  const Numbers sums = team.reduce({departure, all});
  if (!(sums[0] <= structureTolerance * structureTolerance * sums[1]))
    H.file.reject("the matrix lacks the BSE structure: its lower half is not [-conj(B) -conj(A)]");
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
  if (whole) requireLowerRow(team, *first, *this, factor);

  const auto describe = [](const char *name, const ArrayFile &array) {
    return format("%s: %s (%s, %s%s)\n", name, array.file.path.c_str(), array.format.c_str(),
                  array.encoding.name().c_str(), array.guessed ? "; a guess, which -petsc_scalars overrides" : "");
  };
  description = describe(whole ? "H" : "A", *first) + (second ? describe("B", *second) : "");
}

} // namespace chasebse::program

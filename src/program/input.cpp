#include "input.hpp"

#include "backend/host/host.hpp"
#include "formats/formats.hpp"
#include "gpu.hpp"
#include "operator/survey.hpp"
#include "symmetry.hpp"

namespace chasebse::program {
namespace {

// A PETSc file whose numbers do not tell what they are follows the other, which the same build has written.
void settleScalars(ArrayFile &A, ArrayFile &B)
{
  if (A.guessed == B.guessed || A.format != B.format || A.encoding.bytes() != B.encoding.bytes()) return;
  A.encoding = B.encoding = (A.guessed ? B : A).encoding;
  A.guessed = B.guessed = false;
}

void requireMatch(const ArrayFile &A, const ArrayFile &B)
{
  if (B.rows != A.rows)
    B.file.reject(format("the sizes do not match: B has %.0f rows, but A in %s has %.0f", double(B.rows),
                         A.file.name.c_str(), double(A.rows)));
  if (B.inHartree != A.inHartree)
    B.file.reject("A and B do not match: only one is a file of ABINIT or Yambo, so their units may differ");
  requireSameTransitions(A, B, {B.axes.begin() + length(B.axes) / 2, B.axes.end()});
}

void requireMemory(const Team &team, const ArrayFile &array, double entriesOfRank)
{
  const double needed = entriesOfRank * sizeof(PetscScalar) * team.ranksOnNode();
  const double present = nodeMemory();
  if (needed > present)
    throw Error(PETSC_ERR_MEM,
                format("%s: a matrix of this size takes %.1f GB of memory on a node that has %.1f GB; use more nodes",
                       array.file.name.c_str(), 1e-9 * needed, 1e-9 * present));
}

std::string describe(const char *name, const ArrayFile &array)
{
  return format("%s: %s (%s)\n", name, array.file.name.c_str(), array.description().c_str());
}

// Fills the blocks of an Input, and gives them their symmetries.
class Loader {
public:
  Loader(const Team &team, Input &input, double factor) : team(team), input(input), factor(factor) {}

  void load(const ArrayFile &first, const ArrayFile *second)
  {
    const bool whole = first.role == Role::H;
    input.A = readBlock(first, 0, 0);
    if (whole || second) input.B = readBlock(whole ? first : *second, 0, whole);
    if (second) requireRightOrder(first, *second);
    ceiling = Ceiling(team, input.A, input.B);
    size = sizeOf(team, input.A, ceiling);
    if (input.B) size += sizeOf(team, input.B, ceiling);
    input.norm = size.largest * std::sqrt(size.squares);
    if (whole && !first.paired) readLowerRow(first);

    symmetrise(first, "A", "Hermitian", {input.A, input.A, true});
    if (input.D) {
      symmetrise(first, "the lower right block", "Hermitian", {input.D, input.D, true});
      symmetrise(first, "the lower left block", "-B*", {input.C, input.B, true, -1});
    } else if (input.B) symmetrise(whole ? first : *second, "B", "symmetric", {input.B, input.B, false});
  }

private:
  // The block in this row and column of blocks, each 0 or 1.
  OwnedMat readBlock(const ArrayFile &array, Index down, Index across) const
  {
    const Index m = input.order;
    const Range rows{down * m + input.rows.first, input.rows.count}, cols{across * m, m};
    OwnedMat block = denseMatrix(team, rows.count, m, m);
    const Writing entries(block);
    array.read(rows, cols, [&](Index row, Index col, Complex value) {
      const PetscScalar entry = toScalar(factor * value);
      array.requireFinite(row, col, toComplex(entry));
      if (scalarField == Field::Real && value.imag() != 0)
        array.file.reject("it holds complex numbers, but this PETSc was built for real ones");
      entries(row - rows.first, col - cols.first) = entry;
    });
    return block;
  }

  // The transition energies make the diagonal of A the larger one in any stable system. Each transition has one vote,
  // however large its entry is.
  void requireRightOrder(const ArrayFile &A, const ArrayFile &B) const
  {
    const Reading a(input.A), b(input.B);
    double different = 0, nonzero = 0, reversed = 0;
    for (Index i = 0; i < a.rows; i++) {
      const Complex inA = toComplex(a(i, input.rows.first + i)), inB = toComplex(b(i, input.rows.first + i));
      different += inA.real() != inB.real();
      nonzero += inA.real() != 0;
      reversed += inB.real() > 2 * std::abs(inA);
    }
    const Numbers votes = team.reduce({different, nonzero, reversed});
    if (votes[0] == 0 && votes[1] > 0)
      B.file.reject("its diagonal is that of " + A.file.name + "; was the same file given for A and B?");
    if (2 * votes[2] > double(input.order))
      A.file.reject("its diagonal is smaller than that of " + B.file.name +
                    ", so S H would not be definite; are -A and -B swapped?");
  }

  // How far the lower row of the file is from [-conj(B) -conj(A)], without holding it.
  Size departureFromPairing(const ArrayFile &H) const
  {
    const Index m = input.order;
    const Range rows{m + input.rows.first, input.rows.count}, cols{0, 2 * m};
    const Reading A(input.A), B(input.B);
    Size difference;
    Marks given(rows, cols);
    const auto compare = [&](Index row, Index col, Complex value) {
      H.requireFinite(row, col, value);
      const Complex above = toComplex(col < m ? B(row - rows.first, col) : A(row - rows.first, col - m));
      difference.add(ceiling.weight(row, col, above) * (factor * value + std::conj(above)), row, col);
      given(row, col) = true;
    };
    H.read(rows, cols, compare);
    for (Index col = 0; col < cols.end(); col++)
      for (Index row = rows.first; row < rows.end(); row++)
        if (!given(row, col)) compare(row, col, 0);
    return difference.overRanks(team);
  }

  // The lower row counts where it is not the image of the upper one, unless that is by noise that spoils S H as well.
  void readLowerRow(const ArrayFile &H)
  {
    const Size difference = departureFromPairing(H);
    const double unpaired = difference.relativeTo(size);
    if (unpaired <= rounding) return;
    requireMemory(team, H, 4.0 * double(input.rows.count) * double(input.order));
    OwnedMat C = readBlock(H, 1, 0), D = readBlock(H, 1, 1);
    const double skew =
        (departure(team, {C, input.B, true, -1}, ceiling) += departure(team, {D, D, true}, ceiling)).relativeTo(size);
    if (std::min(unpaired, skew) > structureTolerance)
      H.file.reject("the matrix lacks the BSE structure: its lower half is neither [-conj(B) -conj(A)] nor [-B* -D] "
                    "with D Hermitian");
    if (unpaired <= structureTolerance && skew > unpaired / 10) {
      input.description +=
          "the lower half differs from [-conj(B) -conj(A)] by " + extent(difference) + "; taking the latter\n";
      return;
    }
    input.C = std::move(C);
    input.D = std::move(D);
  }

  void symmetrise(const ArrayFile &array, const char *block, const char *property, const Mirror &mirror)
  {
    if (const char *triangle = mirror.X == mirror.Y ? completeTriangle(team, mirror) : nullptr)
      input.description += format("%s is given by its %s triangle\n", block, triangle);
    const Size difference = departure(team, mirror, ceiling);
    const double relative = difference.relativeTo(size);
    if (relative > structureTolerance)
      throw Error(
          PETSC_ERR_ARG_WRONG,
          format("%s (%s): %s is not %s: it departs from that by %s, most in row %.0f, column %.0f (from 0). Up "
                 "to %.0e would count as rounding",
                 array.file.name.c_str(), array.description().c_str(), block, property, extent(difference).c_str(),
                 double(std::min(difference.row, difference.col)), double(std::max(difference.row, difference.col)),
                 structureTolerance));
    if (relative > 0) average(team, mirror);
    if (relative > rounding)
      input.description +=
          format("%s is %s only %s; taking the symmetric part\n", block, property, extent(difference).c_str());
  }

  std::string extent(const Size &difference) const
  {
    return format("up to %.1e%s (relative asymmetry %.1e)", difference.largest, input.inEV ? " eV" : "",
                  difference.relativeTo(size));
  }

  static constexpr double rounding = 4 * PETSC_MACHINE_EPSILON;

  const Team &team;
  Input &input;
  double factor; // from the unit of the files
  Ceiling ceiling;
  Size size; // of A and B
};

} // namespace

Input::Input(const Team &team, const Request &request)
{
  if (request.gpu) requireGpu(team);
  const OpenArray first = request.H.empty() ? openArray(request.A, {Role::A, request.petscComplex})
                                            : openArray(request.H, {Role::H, request.petscComplex});
  const OpenArray second = request.B.empty() ? nullptr : openArray(request.B, {Role::B, request.petscComplex});
  const bool whole = first->role == Role::H;
  order = first->order();
  rows = evenLayout(order, team.size)[team.rank];
  if (second) {
    requireMatch(*first, *second);
    settleScalars(*first, *second);
  }
  if (first->inHartree && request.unit.value_or(hartree) != hartree)
    throw Error(PETSC_ERR_ARG_INCOMP, "The files of ABINIT and Yambo are in hartree; leave out -unit");
  inEV = first->inHartree || request.unit;
  requireMemory(team, *first, (whole || second ? 2.0 : 1.0) * double(rows.count) * double(order));

  OpenArray third;
  if (!request.dipoles.empty()) {
    if (!inEV) throw Error(PETSC_ERR_ARG_INCOMP, "Oscillator strengths depend on the unit of the matrices; give -unit");
    third = openArray(request.dipoles, {Role::Dipoles, request.petscComplex, first.get()});
    if (third->guessed) settleScalars(*first, *third);
    dipoles = Dipoles(request, *third, *first, rows);
  }
  description = describe(whole ? "H" : "A", *first) + (second ? describe("B", *second) : "") +
                (third ? describe("dipoles", *third) : "");
  for (const ArrayFile *array : {first.get(), second.get(), third.get()})
    if (array && !array->doubt.empty()) warnings.push_back(array->doubt);
  if (!dipoles.doubt.empty()) warnings.push_back(dipoles.doubt);

  Loader(team, *this, first->inHartree ? hartree : request.unit.value_or(1)).load(*first, second.get());
  for (Mat block : {Mat(A), Mat(B), Mat(C), Mat(D)})
    if (block && request.gpu) moveToGpu(team, block);
}

} // namespace chasebse::program

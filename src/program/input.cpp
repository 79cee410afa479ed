#include "input.hpp"

#include "backend/host/host.hpp"
#include "formats/formats.hpp"
#include "gpu.hpp"
#include "operator/survey.hpp"

namespace chasebse::program {
namespace {

using Array = std::shared_ptr<ArrayFile>;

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

bool isHeld(const Request &request, const ArrayFile &array)
{
  const double megabytes = 1e-6 * sizeof(PetscScalar) * double(array.order()) * double(array.order());
  return request.dense || !array.inPlace || megabytes <= request.hold;
}

// A block that stays in its file takes only a list of its patches.
double bytesPerEntry(const Request &request, const ArrayFile &array)
{
  return isHeld(request, array) ? sizeof(PetscScalar) : 2.0 * sizeof(Patch) / Patch::side / Patch::side;
}

void requireMemory(const Team &team, const Input &input, const ArrayFile &array, double bytesEach)
{
  const double needed = bytesEach * double(input.rows.count) * double(input.order) * team.ranksOnNode();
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

// The solver then need not read all entries to find that they are real.
void declareIfReal(Mat block, const ArrayFile &array)
{
  if (array.encoding.complex) return;
  for (const MatOption option : {MAT_SYMMETRIC, MAT_HERMITIAN}) check(MatSetOption(block, option, PETSC_TRUE));
}

// Checks the blocks in one pass over each, and makes the matrices of an Input from their symmetric parts.
class Loader {
public:
  Loader(const Team &team, const Request &request, Input &input, double factor) :
      threads(ranksSharingCores(team)), team(team), request(request), input(input), factor(factor)
  {}

  void load(const Array &first, const Array &second)
  {
    const bool whole = first->role == Role::H;
    const Comparison A = withItself(blockOf(first, 0, 0), true);
    std::optional<Comparison> B;
    if (whole || second) B.emplace(withItself(blockOf(whole ? first : second, 0, whole), false));
    if (second) requireRightOrder(A, *B);
    const Size ofB = B ? B->size(Ceiling()) : Size();
    ceiling = Ceiling(team, A.diagonal, std::max(A.offDiagonal.largest, ofB.largest));
    size = A.size(ceiling) += ofB;
    input.norm = size.frobenius();
    const auto lower = whole && !first->paired ? lowerRow(A.mirror.X, B->mirror.X) : std::nullopt;

    input.A = matrixOf(A, symmetrise(A, "A", "Hermitian"));
    if (lower) {
      input.D = matrixOf(lower->D, symmetrise(lower->D, "the lower right block", "Hermitian"));
      input.C = matrixOf(lower->C, symmetrise(lower->C, "the lower left block", "-B*"));
      // A held C is the mean already.
      const Mirror back{B->mirror.X, lower->C.mirror.X, true, -1};
      input.B = matrixOf(Comparison(team, back), back.Y->held ? Keep::Image : Keep::Mean);
    } else if (B) input.B = matrixOf(*B, symmetrise(*B, "B", "symmetric"));

    if (lower) return;
    declareIfReal(input.A, *first);
    if (B) declareIfReal(input.B, whole ? *first : *second);
  }

private:
  using Pointer = std::shared_ptr<Given>;
  struct LowerRow {
    Comparison C, D;
  };

  Pointer blockOf(const std::shared_ptr<const ArrayFile> &array, Index down, Index across) const
  {
    return std::make_shared<Given>(team, array, down, across, factor, request.scissor, isHeld(request, *array));
  }

  Comparison withItself(const Pointer &block, bool conjugated) const { return {team, {block, block, conjugated}}; }

  // The transition energies make the diagonal of A the larger one in any stable system. Each transition has one vote,
  // however large its entry is.
  void requireRightOrder(const Comparison &a, const Comparison &b) const
  {
    const ArrayFile &A = *a.mirror.X->array, &B = *b.mirror.X->array;
    double different = 0, nonzero = 0, reversed = 0;
    for (size_t i = 0; i < a.diagonal.size(); i++) {
      const Complex inA = a.diagonal[i], inB = b.diagonal[i];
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

  // The lower row counts where it is not the image of the upper one, unless that is by noise that spoils S H as well.
  std::optional<LowerRow> lowerRow(const Pointer &A, const Pointer &B)
  {
    const ArrayFile &H = *A->array;
    Size difference; // from [-conj(B) -conj(A)], which holds one lower block at a time
    for (const Index across : {0, 1})
      difference +=
          Comparison(team, {blockOf(A->array, 1, across), across ? A : B, true, -1, false}).departure(ceiling);
    const double unpaired = difference.relativeTo(size);
    if (unpaired <= rounding) return std::nullopt;
    requireMemory(team, input, H, 4 * bytesPerEntry(request, H));
    LowerRow lower{{team, {blockOf(A->array, 1, 0), B, true, -1}}, withItself(blockOf(A->array, 1, 1), true)};
    Size skewPart = lower.C.departure(ceiling);
    const double skew = (skewPart += lower.D.departure(ceiling)).relativeTo(size);
    if (std::min(unpaired, skew) > structureTolerance && !request.symmetrize)
      H.file.reject(format("the matrix lacks the BSE structure: its lower half is neither [-conj(B) -conj(A)] nor "
                           "[-B* -D] with D Hermitian; it departs from them by %.1e and %.1e of the upper half",
                           unpaired, skew));
    if ((unpaired <= structureTolerance || request.symmetrize) && skew > unpaired / 10) {
      input.description +=
          "the lower half differs from [-conj(B) -conj(A)] by " + extent(difference) + "; taking the latter\n";
      return std::nullopt;
    }
    return lower;
  }

  // Refuses a block that is too far from its image, and says what is done to any other.
  Keep symmetrise(const Comparison &comparison, const char *block, const char *property)
  {
    const ArrayFile &array = *comparison.mirror.X->array;
    const Keep keep = comparison.triangle();
    if (keep != Keep::Mean)
      input.description += format("%s is given by its %s triangle\n", block, keep == Keep::Upper ? "upper" : "lower");
    const Size difference = comparison.departure(ceiling, keep);
    const double relative = difference.relativeTo(size);
    if (relative > structureTolerance && !request.symmetrize)
      throw Error(
          PETSC_ERR_ARG_WRONG,
          format("%s (%s): %s is not %s: it departs from that by %s, most in row %.0f, column %.0f (from 0). Up "
                 "to %.0e would count as rounding, and -symmetrize takes the symmetric part of any",
                 array.file.name.c_str(), array.description().c_str(), block, property, extent(difference).c_str(),
                 double(std::min(difference.row, difference.col)), double(std::max(difference.row, difference.col)),
                 structureTolerance));
    if (relative > rounding)
      input.description +=
          format("%s is %s only %s; taking the symmetric part\n", block, property, extent(difference).c_str());
    return keep;
  }

  OwnedMat matrixOf(const Comparison &comparison, Keep keep)
  {
    Mat held = comparison.mirror.X->held;
    if (!held) return input.streams.emplace_back(comparison, keep, negligible * input.norm).shell(team);
    if (comparison.departure(ceiling).largest > 0) mergeHeld(team, comparison.mirror, keep);
    OwnedMat matrix;
    check(PetscObjectReference(PetscObject(*matrix.put() = held)));
    return matrix;
  }

  std::string extent(const Size &difference) const
  {
    return format("up to %.1e%s (relative asymmetry %.1e)", difference.largest, input.inEV ? " eV" : "",
                  difference.relativeTo(size));
  }

  static constexpr double rounding = 4 * PETSC_MACHINE_EPSILON;
  static constexpr double negligible =
      4 * std::numeric_limits<double>::epsilon(); // The solver's products are no better.

  const ThreadShare threads;
  const Team &team;
  const Request &request;
  Input &input;
  double factor; // from the unit of the files
  Ceiling ceiling;
  Size size; // of A and B
};

} // namespace

Input::Input(const Team &team, const Request &request)
{
  if (request.gpu) requireGpu(team);
  const Array first = request.H.empty() ? openArray(request.A, {Role::A, request.petscComplex})
                                        : openArray(request.H, {Role::H, request.petscComplex});
  const Array second = request.B.empty() ? nullptr : openArray(request.B, {Role::B, request.petscComplex});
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
  requireMemory(team, *this, *first,
                (whole ? 2 : 1) * bytesPerEntry(request, *first) + (second ? bytesPerEntry(request, *second) : 0));

  OpenArray third;
  if (!request.dipoles.empty()) {
    if (!inEV) throw Error(PETSC_ERR_ARG_INCOMP, "Oscillator strengths depend on the unit of the matrices; give -unit");
    third = openArray(request.dipoles, {Role::Dipoles, request.petscComplex, first.get()});
    if (third->guessed) settleScalars(*first, *third);
    dipoles = Dipoles(request, *third, *first, rows);
    cell = request.cell ? request.cell : third->cell;
  }
  if (!request.epsilon.empty() && !cell) misuse("-epsilon needs the -volume of the crystal, or the -area of a sheet");
  if (first->format.rfind("Yambo", 0) == 0) yamboKernel = first->file.path;
  description = describe(whole ? "H" : "A", *first) + (second ? describe("B", *second) : "") +
                (third ? describe("dipoles", *third) : "");
  for (const ArrayFile *array : {first.get(), second.get(), third.get()})
    if (array && !array->doubt.empty()) warnings.push_back(array->doubt);
  if (!dipoles.doubt.empty()) warnings.push_back(dipoles.doubt);

  Loader(team, request, *this, first->inHartree ? hartree : request.unit.value_or(1)).load(first, second);
  for (Mat block : {Mat(A), Mat(B), Mat(C), Mat(D)})
    if (block && request.gpu) moveToGpu(team, block);
}

} // namespace chasebse::program

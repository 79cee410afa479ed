// PETSc's binary matrices, big-endian: an identifier, rows, columns and the number of entries, which is -1
// for a dense matrix by rows. A sparse one goes on with row lengths, column indices and values. MatLoad()
// would read only the scalars and integers of its own build, and allocates before it checks.
#include "formats/formats.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

constexpr Index matrixIdentifier = 1211216, vectorIdentifier = 1211214;

// The size of the integers of a file that begins with this one, or 0.
int sizeOfFirst(const File &file, Index identifier)
{
  for (const int bytes : {4, 8})
    if (file.size >= bytes && file.integer(0, bytes, true) == identifier) return bytes;
  return 0;
}

class PetscFile final : public ArrayFile {
public:
  PetscFile(File opened, int integerBytes, const Purpose &purpose) :
      ArrayFile(std::move(opened), purpose.role), word(integerBytes)
  {
    const std::optional<bool> complex = purpose.petscComplex;
    rows = file.integer(word, integerBytes, true);
    cols = file.integer(2 * word, integerBytes, true);
    const Index entries = file.integer(3 * word, integerBytes, true);
    const std::string sizes = chasebse::format("a %.0f x %.0f matrix", double(rows), double(cols));
    if (rows <= 0 || cols <= 0 || entries < -1) file.reject("the sizes in the header are absurd: " + sizes);
    format = "PETSc";

    const bool dense = entries == -1;
    const double count = dense ? double(rows) * double(cols) : double(entries);
    const double integers = double(word) * (4 + (dense ? 0 : double(rows) + count));
    const double each = count > 0 ? (double(file.size) - integers) / count : 16;
    const bool known = each == 4 || each == 8 || each == 16;
    file.requireSize(integers + count * (known ? each : double(sizeof(PetscScalar))), sizes);
    values = Index(integers);
    encoding = {each == 4 ? 4 : 8, each == 16, true};
    if (each == 8 && (complex ? *complex : looksComplex(Index(count)))) encoding = {4, true, true};
    if (!dense) readRowLengths(entries);
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    const Index each = encoding.bytes();
    for (Index row = rowRange.first; row < rowRange.end(); row++) {
      const Range part = starts.empty() ? Range{row * cols + colRange.first, colRange.count}
                                        : Range{starts[row], starts[row + 1] - starts[row]};
      const Bytes numbers = file.read(values + part.first * each, part.count * each);
      const Bytes indices = starts.empty() ? Bytes() : file.read(word * (4 + rows + part.first), word * part.count);
      for (Index i = 0; i < part.count; i++) {
        const Index col = starts.empty() ? colRange.first + i : decodeInteger(&indices[word * i], int(word), true);
        if (col < 0 || col >= cols) file.reject("the file is damaged: a column index is out of range");
        if (contains(colRange, col)) sink(row, col, encoding.decode(&numbers[i * each]));
      }
    }
  }

private:
  // Read as complex singles, real doubles have imaginary parts of any size at all. Or none, if they are round
  // numbers; but then the last bits of the real parts are zero too, as those of few singles are.
  bool looksComplex(Index count)
  {
    const Encoding singles{4, true, true};
    const Bytes sample = file.read(values, 8 * std::min<Index>(count, 65536));
    double real = 0, leastReal = HUGE_VAL, imaginary = 0; // the largest real part may be a frozen transition
    unsigned lastBits = 0;
    for (size_t at = 0; at < sample.size(); at += 8) {
      const Complex value = singles.decode(&sample[at]);
      if (!std::isfinite(std::abs(value))) return false;
      lastBits |= sample[at + 3] & 0xfU;
      real = std::max(real, std::abs(value.real()));
      if (value.real() != 0) leastReal = std::min(leastReal, std::abs(value.real()));
      imaginary = std::max(imaginary, std::abs(value.imag()));
    }
    guessed = imaginary == 0 && !lastBits;
    if (imaginary == 0) return lastBits || (scalarField == Field::Complex && scalarType == Type::Float);
    return 1e-12 * leastReal < imaginary && imaginary < 1e3 * real;
  }

  void readRowLengths(Index entries)
  {
    const Bytes lengths = file.read(4 * word, rows * word);
    starts.assign(1, 0);
    for (Index row = 0; row < rows; row++) {
      const Index count = decodeInteger(&lengths[row * word], int(word), true);
      if (count < 0 || count > entries - starts.back()) break;
      starts.push_back(starts.back() + count);
    }
    if (length(starts) != rows + 1 || starts.back() != entries)
      file.reject("the file is damaged: its row lengths do not add up");
  }

  Index word, values = 0;
  Indices starts; // of the rows of a sparse matrix
};

} // namespace

bool isPetsc(const File &file) { return sizeOfFirst(file, matrixIdentifier) || sizeOfFirst(file, vectorIdentifier); }

OpenArray openPetsc(File file, const Purpose &purpose)
{
  const int integerBytes = sizeOfFirst(file, matrixIdentifier);
  if (!integerBytes) file.reject("it holds a PETSc vector, not a matrix");
  return std::make_unique<PetscFile>(std::move(file), integerBytes, purpose);
}

} // namespace chasebse::program

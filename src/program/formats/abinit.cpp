// ABINIT's BSR and BSC: Fortran records between 4-byte markers. The general header is followed by a record
// with the number of transitions for each spin and the number of k-points. Then record j holds the rows
// up to j of column j, as complex doubles in hartree.
#include "formats/array_file.hpp"

namespace chasebse::program {
namespace {

constexpr Index entryBytes = 16, markerBytes = 4;

class AbinitFile final : public ArrayFile {
public:
  AbinitFile(File opened, bool bigEndian) : ArrayFile(std::move(opened))
  {
    format = "ABINIT";
    encoding = {8, true, bigEndian};
    inHartree = true;

    constexpr Index bseFile = 1002;
    Index bytes = recordLength(0);
    if (integer(bytes) != bseFile) file.reject("it is a file of ABINIT, but neither a BSR nor a BSC");
    for (;; bytes = recordLength(start)) { // the header's length depends on the pseudopotentials
      start += bytes + 2 * markerBytes;
      if ((bytes == 8 || bytes == 12) && integer(start) == entryBytes) break;
    }
    if (bytes == 12) file.reject("it holds a spin-polarised Hamiltonian (nsppol 2), whose layout is not supported");

    rows = cols = integer(start - markerBytes - bytes);
    if (rows <= 0) file.reject("the sizes in the header are absurd");
    const auto m = double(rows);
    file.requireSize(double(start) + m * 2 * markerBytes + m * (m + 1) / 2 * entryBytes,
                     chasebse::format("%.0f transitions", m));
  }

  void read(Range rowRange, Range colRange, Symmetry symmetry, const Sink &sink) const override
  {
    const bool hermitian = symmetry == Symmetry::Hermitian;
    for (Index col = colRange.first; col < colRange.end(); col++)
      readRecord(col, rowRange.within({0, col + 1}), [&](Index row, Complex value) {
        const bool rounding = hermitian && row == col && std::abs(value.imag()) < 1e-7 * std::abs(value.real());
        sink(row, col, rounding ? value.real() : value);
      });
    for (Index row = rowRange.first; row < rowRange.end(); row++)
      readRecord(row, colRange.within({0, row}),
                 [&](Index col, Complex value) { sink(row, col, hermitian ? std::conj(value) : value); });
  }

private:
  Index integer(Index offset) const { return file.integer(offset, markerBytes, encoding.bigEndian); }

  Index recordLength(Index offset) const
  {
    const Index bytes = integer(offset);
    if (bytes < 0 || integer(offset + markerBytes + bytes) != bytes)
      file.reject("the file is damaged: the markers of a record differ");
    return bytes;
  }

  template <class Function> void readRecord(Index j, Range part, Function &&function) const
  {
    if (part.count == 0) return;
    const Index offset = start + 2 * markerBytes * j + entryBytes * (j * (j + 1) / 2);
    if (recordLength(offset) != entryBytes * (j + 1)) file.reject("the file is damaged: a record has the wrong length");
    const Bytes bytes = file.read(offset + markerBytes + entryBytes * part.first, entryBytes * part.count);
    for (Index i = 0; i < part.count; i++) function(part.first + i, encoding.decode(&bytes[entryBytes * i]));
  }

  Index start = 0; // of the first column
};

} // namespace

std::unique_ptr<ArrayFile> openAbinit(File file, bool bigEndian)
{
  return std::make_unique<AbinitFile>(std::move(file), bigEndian);
}

} // namespace chasebse::program

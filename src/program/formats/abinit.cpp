// ABINIT's BSR and BSC: Fortran records between 4-byte markers. The general header is followed by a record
// with the number of transitions for each spin and the number of k-points. Then, for each spin, record j holds the
// rows up to j of column j, as complex doubles in hartree. With two spins, the columns of the block between them
// follow.
#include "formats/formats.hpp"

namespace chasebse::program {
namespace {

constexpr Index entryBytes = 16, markerBytes = 4;

// The first record is a version of 6 or 8 characters and two integers.
bool beginsLikeAbinit(const File &file, bool bigEndian)
{
  const Index bytes = file.size >= markerBytes ? file.integer(0, markerBytes, bigEndian) : 0;
  return bytes == 14 || bytes == 16;
}

// The bytes of the first n columns of a triangle, and of a rectangle.
template <class Number> Number triangle(Number n) { return n * 2 * markerBytes + n * (n + 1) / 2 * entryBytes; }
template <class Number> Number rectangle(Number height, Number n)
{
  return n * (2 * markerBytes + height * entryBytes);
}

class AbinitFile final : public ArrayFile {
public:
  AbinitFile(File opened, Role purpose) : ArrayFile(std::move(opened), purpose)
  {
    encoding = {8, true, beginsLikeAbinit(file, true)};
    inHartree = inPlace = true;

    constexpr Index bseFile = 1002;
    Index bytes = recordLength(0);
    if (integer(bytes) != bseFile) file.reject("it is a file of ABINIT, but neither a BSR nor a BSC");
    if (role != Role::A && role != Role::B)
      file.reject("it holds one block of H; give ABINIT's BSR as -A and its BSC as -B");
    for (;; bytes = recordLength(start)) { // the header's length depends on the pseudopotentials
      start += bytes + 2 * markerBytes;
      if ((bytes == 8 || bytes == 12) && integer(start) == entryBytes) break;
    }
    const bool polarised = bytes == 12;
    format = polarised ? "ABINIT, spin-polarised" : "ABINIT";

    up = integer(start - markerBytes - bytes);
    down = polarised ? integer(start - bytes) : 0;
    if (up <= 0 || down < 0) file.reject("the sizes in the header are absurd");
    rows = cols = up + down;
    file.requireSize(double(start) + triangle(double(up)) + triangle(double(down)) +
                         rectangle(double(up), double(down)),
                     chasebse::format("%.0f transitions", double(rows)));
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    readByRows(
        rowRange, colRange, [&](const Tile &tile) { fill(tile); }, sink);
  }

  void fill(const Tile &tile) const override
  {
    fillMirrored(tile, role == Role::A, [&](const Tile &part) { fillUpper(part); });
    const Range diagonal = tile.rows.within(tile.cols);
    for (Index i = diagonal.first; i < diagonal.end() && role == Role::A; i++)
      if (Complex &entry = tile(i, i); std::abs(entry.imag()) < 1e-7 * std::abs(entry.real()))
        entry.imag(0); // rounding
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

  // The markers of a record are checked by whoever reads its first entry.
  void fillUpper(const Tile &tile) const
  {
    forLines(file, tile.cols.within({tile.rows.first, cols}), [&](Index col, Bytes &bytes) {
      const auto readRecord = [&](Index offset, Range held) {
        const Tile part = tile.part(held, {col, 1});
        if (part.empty()) return;
        if (part.rows.first == held.first && recordLength(offset) != entryBytes * held.count)
          file.reject("the file is damaged: a record has the wrong length");
        file.read(offset + markerBytes + entryBytes * (part.rows.first - held.first), entryBytes * part.rows.count,
                  bytes);
        encoding.decode(bytes, part.transposed(), col);
      };
      if (col < up) readRecord(start + triangle(col), {0, col + 1});
      else {
        readRecord(start + triangle(up) + triangle(col - up), {up, col - up + 1});
        readRecord(start + triangle(up) + triangle(down) + rectangle(up, col - up), {0, up});
      }
    });
  }

  Index start = 0;        // of the first column
  Index up = 0, down = 0; // the transitions of each spin
};

} // namespace

bool isAbinit(const File &file) { return beginsLikeAbinit(file, false) || beginsLikeAbinit(file, true); }

OpenArray openAbinit(File file, const Purpose &purpose)
{
  return std::make_unique<AbinitFile>(std::move(file), purpose.role);
}

} // namespace chasebse::program

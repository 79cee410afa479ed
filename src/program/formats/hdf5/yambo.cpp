// Yambo's ndb.BS_PAR_Q*: the kernel in hartree, and apart from it the transition energies that belong on the diagonal.
// The file's [j, i] is the entry (i, j), and only i <= j counts. Where Yambo computes the antiresonant block by itself,
// it stores that too, and all of the coupling block.
#include "formats/hdf5/yambo.hpp"

#include <unistd.h>

namespace chasebse::program {
namespace {

constexpr const char *resonantName = "BSE_RESONANT", *couplingName = "BSE_COUPLING",
                     *antiresonantName = "BSE_ANTI-RESONANT";

[[noreturn]] void rejectUnfinished(const File &file, const std::string &sign)
{
  file.reject("Yambo has not finished this kernel: " + sign + "; run Yambo again to complete it");
}

// A square dataset or, with BSKIOmode= "1D_linear", the columns of the upper triangle end to end in one or more.
class StoredBlock {
public:
  static bool exists(const Hdf5File &database, const std::string &name)
  {
    return database.has(name) || database.has(name + "_LINEARIZED1");
  }

  StoredBlock(const Hdf5File &database, const std::string &name) : file(database.file), linear(!database.has(name))
  {
    const auto next = [&] { return name + "_LINEARIZED" + std::to_string(parts.size() + 1); };
    if (!linear) parts.push_back(database.open(name));
    while (linear && database.has(next())) parts.push_back(database.open(next()));
    double entries = 0;
    for (Dataset &part : parts) {
      part.takePairs();
      if (part.shape.size() != (linear ? 1 : 2) || part.shape[0] <= 0) file.reject(name + " has an unknown layout");
      entries += double(part.shape[0]);
    }
    order = linear ? Index(std::sqrt(2 * entries)) : parts[0].shape[0];
    if (linear ? double(order) * double(order + 1) != 2 * entries : parts[0].shape[1] != order)
      file.reject(name + " is not square: resonant and antiresonant transitions must be equal in number");
  }

  void fill(const Tile &tile, bool upperOnly) const
  {
    const Range rowRange = tile.rows, colRange = tile.cols;
    const auto take = [&](Index col, Range rows, const Complex *values) {
      if (upperOnly) rows = rows.within({0, col + 1});
      for (Index i = 0; i < rows.count; i++)
        if (isUnwritten(values[i].real()))
          rejectUnfinished(file, format("the entry in row %.0f, column %.0f (from 0) is missing",
                                        double(rows.first + i), double(col)));
      if (rows.count) tile.transposed().setRow(col, rows, [values](Index i) { return values[i]; });
    };
    if (!linear) {
      constexpr Index strip = 512; // of columns; most of what lies below the diagonal is not fetched
      for (Index first = colRange.first / strip * strip; first < colRange.end(); first += strip) {
        const Range cols = colRange.within({first, strip});
        parts[0].scan(1, cols, upperOnly ? rowRange.within({0, cols.end()}) : rowRange, take);
      }
      return;
    }
    for (Index col = colRange.first; col < colRange.end(); col++) {
      Index top = col * (col + 1) / 2; // of the column, in this part
      for (const Dataset &part : parts) {
        const Range rows = rowRange.within({0, col + 1}).within({-top, part.shape[0]});
        if (rows.count > 0) take(col, rows, part.read({top + rows.first}, {rows.count}).data());
        top -= part.shape[0];
      }
    }
  }

  const Encoding &encoding() const { return parts[0].encoding; }
  bool compressed() const { return parts[0].compressed; }
  Index order = 0;

private:
  File file;
  bool linear;
  std::vector<Dataset> parts;
};

class YamboKernel final : public ArrayFile {
public:
  YamboKernel(const Hdf5File &database, Role purpose) :
      ArrayFile(database.file, purpose), resonant(database, resonantName)
  {
    if (role != Role::A && StoredBlock::exists(database, couplingName)) coupling.emplace(database, couplingName);
    if (coupling && database.has(antiresonantName)) antiresonant.emplace(database, antiresonantName);
    if (role == Role::B && !coupling) file.reject("this kernel has no coupling block; leave out -B");
    if (role == Role::B && antiresonant) file.reject("this kernel has an antiresonant block of its own; give it as -H");
    if (!coupling) role = Role::A;
    format = role == Role::A ? "Yambo, the resonant block" : role == Role::B ? "Yambo, the coupling block" : "Yambo";
    encoding = resonant.encoding();
    inHartree = true;
    inPlace = !resonant.compressed();
    paired = !antiresonant;

    const Index m = resonant.order;
    if ((coupling && coupling->order != m) || (antiresonant && antiresonant->order != m))
      file.reject("the sizes of its blocks do not match");
    energies = database.open("BS_EH_ENERGIES").reals();
    if (length(energies) / (antiresonant ? 2 : 1) < m) file.reject("it has fewer transition energies than transitions");
    energies.resize(antiresonant ? 2 * m : m);
    rows = cols = role == Role::H ? 2 * m : m;
    requireFinished();
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    readByRows(
        colRange, rowRange, [&](const Tile &tile) { fill(tile.transposed()); },
        [&](Index col, Index row, Complex value) { sink(row, col, value); });
  }

  void fill(const Tile &tile) const override
  {
    const Index m = resonant.order;
    for (const Index down : {0, 1})
      for (const Index across : {0, 1})
        if (const Tile part = tile.part({down * m, m}, {across * m, m}); !part.empty())
          fillQuarter(down, role == Role::B ? 1 : across, part.shifted(-down * m, -across * m));
  }

private:
  // Yambo writes this flag last, into a file beside the kernel.
  void requireFinished() const
  {
    std::string head = file.path;
    if (const size_t at = head.rfind("BS_PAR");
        at != head.npos && access(head.replace(at, 6, "BS_head").c_str(), F_OK) == 0) {
      const Hdf5File database{File(head)};
      if (database.has("BSE_KERNEL_COMPLETE") && database.open("BSE_KERNEL_COMPLETE").reals()[0] != 1)
        rejectUnfinished(file, head + " says so");
    }
    if (std::any_of(energies.begin(), energies.end(), [](double energy) { return energy == 0 || isUnwritten(energy); }))
      rejectUnfinished(file, "transition energies are missing");
  }

  void fillQuarter(Index down, Index across, const Tile &tile) const
  {
    const auto mirrored = [&](const StoredBlock &block) {
      fillMirrored(tile, down == across, [&](const Tile &part) { block.fill(part, true); });
    };
    if (down == 1 && paired) fillQuarter(0, 1 - across, tile.scaled(-1, true));
    else if (down == across) {
      mirrored(down ? *antiresonant : resonant);
      const Range diagonal = tile.rows.within(tile.cols);
      for (Index i = diagonal.first; i < diagonal.end(); i++)
        tile(i, i) = tile(i, i).real() + tile.realFactor * energies[down * resonant.order + i];
    } else if (paired) mirrored(*coupling);
    else coupling->fill(down ? tile.transposed().scaled(-1, true) : tile, false);
  }

  StoredBlock resonant;
  std::optional<StoredBlock> coupling, antiresonant;
  Numbers energies;
};

// Kernels before 5.3 have several layouts, and none has the transition energies. The version is in other files.
void requireTransitionEnergies(const Hdf5File &database)
{
  const std::vector<std::string> names = database.arrays();
  const bool kernel =
      std::any_of(names.begin(), names.end(), [](const auto &name) { return name.rfind(resonantName, 0) == 0; });
  const Numbers version = database.has("HEAD_VERSION") ? database.open("HEAD_VERSION").reals() : Numbers();
  const bool old = version.size() >= 2 && version < Numbers{5, 3};
  if ((kernel || old) && !database.has("BS_EH_ENERGIES"))
    database.file.reject(
        "it lacks the transition energies, as it is from a Yambo before 5.3 or from one without parallel I/O; "
        "compute the kernel with Yambo 5.3 or later, which stores them in ndb.BS_PAR_Q*");
}

} // namespace

bool isYambo(const Hdf5File &database)
{
  return StoredBlock::exists(database, resonantName) || database.has("BSE_RESONANT_COMPRESSED1") ||
         database.has("BSE_RESONANT_RESCALED") || (database.has("HEAD_VERSION") && database.has("SERIAL_NUMBER"));
}

OpenArray openYambo(const Hdf5File &database, const Purpose &purpose)
{
  const File &file = database.file;
  if (!purpose.member.empty()) file.reject("a database of Yambo is read as a whole; leave out :" + purpose.member);
  if (purpose.role == Role::Dipoles) return openYamboDipoles(database, *purpose.matrix);
  if (database.has("BSE_RESONANT_COMPRESSED1")) file.reject("this kernel is compressed; run Yambo without BSKCut");
  requireTransitionEnergies(database);
  if (!StoredBlock::exists(database, resonantName))
    file.reject("this database of Yambo holds no kernel; that is in ndb.BS_PAR_Q1, or Q2 and so on");
  return std::make_unique<YamboKernel>(database, purpose.role);
}

} // namespace chasebse::program

// Yambo's ndb.dipoles holds i <v|r|c> at the irreducible k-points. The kernel's BS_TABLE names each transition by a
// point of the whole zone, and the symmetries in SAVE/ns.db1 lead there. As in Yambo, each dipole has the root of its
// difference of occupations as a weight.
#include "formats/hdf5/yambo.hpp"

#include <array>
#include <cmath>
#include <filesystem>
#include <sstream>

namespace chasebse::program {
namespace {

namespace fs = std::filesystem;

template <class Number> using Triple = std::array<Number, 3>;

// For a 3 x 3 matrix in Fortran's order.
template <class Number> Triple<Number> times(const double *matrix, const Triple<Number> &v)
{
  Triple<Number> image{};
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) image[i] += matrix[i + 3 * j] * v[j];
  return image;
}

Numbers atLeast(Index count, const Hdf5File &database, const char *name)
{
  Numbers numbers = database.open(name).reals();
  if (length(numbers) < count) database.file.reject(format("%s has an unknown layout", name));
  return numbers;
}

// The points of the whole zone in Yambo's order: star by star, each point by the first symmetry that gives it.
class Zone {
public:
  struct Point {
    Index irreducible, symmetry;
  };

  explicit Zone(const Hdf5File &lattice) : symmetries(atLeast(9, lattice, "SYMMETRY"))
  {
    const Numbers sizes = atLeast(13, lattice, "DIMENSIONS"), k = atLeast(3, lattice, "K-POINTS"),
                  scales = atLeast(3, lattice, "LATTICE_PARAMETER"), vectors = atLeast(9, lattice, "LATTICE_VECTORS");
    serialNumber = sizes[0];
    timeReversal = sizes[9] == 1;
    spinDegeneracy = sizes[11] * sizes[12] == 1 ? 2 : 1; // neither spinors nor two spins

    const Index count = length(k) / 3;
    for (Index i = 0; i < count; i++) {
      const Triple<double> point{k[i] / scales[0], k[count + i] / scales[1], k[2 * count + i] / scales[2]};
      std::vector<Triple<double>> star; // in units of the reciprocal lattice
      for (Index s = 0; s < length(symmetries) / 9; s++) {
        const Triple<double> image = times(vectors.data(), times(&symmetries[9 * s], point));
        if (std::any_of(star.begin(), star.end(), [&](const auto &other) { return equivalent(image, other); }))
          continue;
        star.push_back(image);
        points.push_back({i, s});
      }
    }
  }

  // With time reversal, the second half of the symmetries include it.
  Triple<Complex> rotated(Point point, const Triple<Complex> &dipole) const
  {
    Triple<Complex> image = times(&symmetries[9 * point.symmetry], dipole);
    if (timeReversal && point.symmetry >= length(symmetries) / 18)
      for (Complex &component : image) component = std::conj(component);
    return image;
  }

  std::vector<Point> points;
  double serialNumber, spinDegeneracy;

private:
  static bool equivalent(const Triple<double> &k, const Triple<double> &other)
  {
    constexpr double tolerance = 1e-4; // far above single precision, and far below the spacing of any grid
    return std::equal(k.begin(), k.end(), other.begin(),
                      [](double x, double y) { return std::abs(std::remainder(x - y, 1)) < tolerance; });
  }

  Numbers symmetries;
  bool timeReversal;
};

Bands bandsOf(const Hdf5File &lattice, const Zone &zone)
{
  const Dataset levels = lattice.open("EIGENVALUES");
  if (levels.shape.size() != 3 || levels.shape[1] != zone.points.back().irreducible + 1)
    lattice.file.reject("EIGENVALUES has an unknown layout");
  Bands bands{levels.shape[0], levels.shape[2], levels.reals(), Numbers(levels.shape[1])};
  for (const Zone::Point point : zone.points)
    bands.capacities[point.irreducible] += zone.spinDegeneracy / double(zone.points.size());
  return bands;
}

Hdf5File latticeNear(const File &dipoles, const File &kernel)
{
  for (const File *near : {&dipoles, &kernel})
    for (const char *place : {"ns.db1", "../SAVE/ns.db1", "SAVE/ns.db1"}) {
      std::error_code ignored;
      const fs::path path = fs::path(near->path).parent_path() / place;
      if (fs::exists(path, ignored)) return Hdf5File(File(path));
    }
  dipoles.reject("these dipoles need the symmetries in Yambo's ns.db1, which is neither beside them nor in ../SAVE");
}

// A kernel whose Coulomb interaction is cut off along one axis, as by "slab z" or "box z", is that of a sheet.
Cell cellOf(const Hdf5File &lattice, const Zone &zone, const File &kernel)
{
  const Numbers a = atLeast(9, lattice, "LATTICE_VECTORS"); // The vector runs fastest.
  double volume = 0;
  for (int i = 0; i < 3; i++)
    volume += a[i] * (a[3 + (i + 1) % 3] * a[6 + (i + 2) % 3] - a[3 + (i + 2) % 3] * a[6 + (i + 1) % 3]);
  volume = std::abs(volume) * double(zone.points.size());

  std::error_code ignored;
  const fs::path head = fs::path(kernel.path).parent_path() / "ndb.BS_head_Q1";
  if (!fs::exists(head, ignored)) return {volume};
  const Hdf5File header{File(head)};
  std::string geometry, axes;
  if (header.has("CUTOFF")) std::istringstream(header.text("CUTOFF")) >> geometry >> axes;
  const size_t axis = axes.size() == 1 ? std::string("xyzXYZ").find(axes[0]) : std::string::npos;
  if (axis == std::string::npos || geometry == "cylinder") return {volume};
  const double *heights = &a[3 * (axis % 3)];
  return {volume / std::max({std::abs(heights[0]), std::abs(heights[1]), std::abs(heights[2])}), true};
}

class YamboDipoles final : public ArrayFile {
public:
  YamboDipoles(const Hdf5File &database, const ArrayFile &kernel, const Hdf5File &lattice) :
      ArrayFile(database.file, Role::Dipoles), stored(database.open("DIP_iR")), zone(lattice)
  {
    stored.takePairs();
    if (stored.shape.size() != 5 || stored.shape[4] != 3) file.reject("DIP_iR has an unknown layout");
    const Numbers header = atLeast(4, database, "HEAD_R_LATT"), limits = atLeast(4, database, "PARS");
    if (atLeast(1, database, "SERIAL_NUMBER")[0] != zone.serialNumber || header[1] != double(zone.points.size()))
      file.reject("the ns.db1 near it belongs to another calculation");
    firstValence = limits[0] - 1;
    firstConduction = limits[3] - 1;

    format = "Yambo";
    encoding = stored.encoding;
    spinDegeneracy = zone.spinDegeneracy;
    cell = cellOf(lattice, zone, kernel.file);
    rows = kernel.order();
    cols = 3;

    const Bands bands = bandsOf(lattice, zone);
    readTransitions(Hdf5File(kernel.file), bands);
    const Conditions defaults{atLeast(15, lattice, "DIMENSIONS")[14], atLeast(1, database, "TEMPERATURES")[0]};
    const std::optional<Conditions> reported = reportedConditions(kernel.file, defaults);
    const Conditions conditions = reported.value_or(defaults);
    const Occupations occupations(file, bands, conditions, transitions);
    differences = occupations.differences;
    if (occupations.fractional) format += ", with the occupations of " + conditions.text();
    if (occupations.fractional && !reported)
      doubt = file.name +
              ": the report of the run that made the kernel, r-*, was not found. The strengths hold only "
              "if that run had the occupations of " +
              conditions.text();
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    // Yambo's coupling block holds a factor i, and its transition moments are d X + i conj(d) Y to match. With this
    // phase on d they are ours.
    const Complex phase = Complex(0, -1) * std::polar(1.0, -M_PI / 4);
    const Indices &shape = stored.shape;
    for (Index row = rowRange.first; row < rowRange.end(); row++) {
      const Transition &t = transitions[row];
      const std::vector<Complex> d = stored.read({within(double(t.spin), shape[0]), within(double(t.point), shape[1]),
                                                  within(double(t.from) - firstValence, shape[2]),
                                                  within(double(t.to) - firstConduction, shape[3]), 0},
                                                 {1, 1, 1, 1, 3});
      if (isUnwritten(d[0].real())) file.reject("Yambo has not finished these dipoles");
      const Triple<Complex> dipole = zone.rotated(points[row], {d[0], d[1], d[2]});
      for (Index col = colRange.first; col < colRange.end(); col++)
        sink(row, col, std::sqrt(differences[row]) * phase * dipole[col]);
    }
  }

private:
  Index within(double index, Index count) const
  {
    if (!(0 <= index && index < double(count))) file.reject("it lacks bands, k-points or spins that the kernel has");
    return Index(index);
  }

  void readTransitions(const Hdf5File &kernel, const Bands &bands)
  {
    constexpr Index columns = 5; // k-point, valence band, conduction band, and their spins; from 1
    const Numbers table = atLeast(columns * rows, kernel, "BS_TABLE"),
                  energies = atLeast(rows, kernel, "BS_EH_ENERGIES");
    for (Index row = 0; row < rows; row++) {
      const double *entry = &table[columns * row];
      if (entry[3] != entry[4]) file.reject("the kernel's transitions flip the spin, and dipoles do not");
      points.push_back(zone.points[within(entry[0] - 1, length(zone.points))]);
      transitions.push_back({within(entry[3] - 1, bands.spins), points.back().irreducible,
                             within(entry[1] - 1, bands.count), within(entry[2] - 1, bands.count), energies[row]});
    }
  }

  Dataset stored; // (spin, k-point, valence band, conduction band, direction)
  double firstValence = 0, firstConduction = 0;
  Zone zone;
  std::vector<Transition> transitions; // one for each row, as in the next two
  std::vector<Zone::Point> points;
  Numbers differences; // of the occupations
};

} // namespace

OpenArray openYamboDipoles(const Hdf5File &database, const ArrayFile &kernel)
{
  const File &file = database.file;
  if (!database.has("DIP_iR")) file.reject("this database of Yambo holds no dipoles; they are in ndb.dipoles");
  if (kernel.format.rfind("Yambo", 0) != 0) file.reject("Yambo's dipoles need Yambo's kernel, which orders them");
  if (fs::path(kernel.file.path).filename() != "ndb.BS_PAR_Q1")
    file.reject("these dipoles are for zero momentum, and so for the kernel with the name ndb.BS_PAR_Q1");
  return std::make_unique<YamboDipoles>(database, kernel, latticeNear(file, kernel.file));
}

} // namespace chasebse::program

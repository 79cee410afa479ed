// An array in an HDF5 file, as h5py, netCDF-4, Julia, Octave and MATLAB's -v7.3 write it.
#include "formats/dense_file.hpp"
#include "formats/hdf5/matlab_sparse.hpp"
#include "formats/hdf5/yambo.hpp"

namespace chasebse::program {
namespace {

constexpr const char *octaveMark = "OCTAVE_NEW_FORMAT"; // on the group that holds a variable as its dataset "value"

std::string groupOf(const std::string &name) { return name.substr(0, name.rfind('/')); }

// The program that wrote this dataset, if the file tells it and that program lists the axes backwards. Else null.
const char *writerByColumns(const Hdf5File &container, const std::string &name)
{
  if (container.file.has(0, "HDF5-based Julia Data Format") || container.file.has(0, "Julia data file")) return "Julia";
  if (container.hasAttribute(name, "MATLAB_class")) return "MATLAB";
  return container.hasAttribute(groupOf(name), octaveMark) ? "Octave" : nullptr;
}

// Whether a user would call this an array, though it is a group.
bool isVariable(const Hdf5File &container, const std::string &group)
{
  return container.hasAttribute(group, matlabSparseMark) ||
         (container.hasAttribute(group, octaveMark) && container.has(group + "/value"));
}

std::vector<std::string> variables(const Hdf5File &container)
{
  std::vector<std::string> names = container.arrays();
  for (std::string &name : names)
    if (isVariable(container, groupOf(name))) name = groupOf(name);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

class Hdf5Array final : public DenseFile {
public:
  Hdf5Array(const Hdf5File &container, const std::string &name, Role purpose) :
      DenseFile(container.file, purpose), dataset(container.open(name))
  {
    file.name += ":" + name;
    const Indices &shape = dataset.shape;
    const bool pairs = role != Role::Dipoles && shape.size() % 2 && shape.back() == 2 && !dataset.encoding.complex;
    if (pairs) dataset.takePairs();
    const char *writer = writerByColumns(container, name);
    format = writer ? std::string("HDF5 of ") + writer : "HDF5";
    if (pairs) format += ", with real and imaginary parts on the last axis";
    encoding = dataset.encoding;
    arrange(writer ? Indices(shape.rbegin(), shape.rend()) : shape, writer != nullptr,
            !dataset.compressed && dataset.complete);
  }

private:
  void fillLines(const Tile &tile) const override
  {
    dataset.scan(length(lineAxes), tile.rows, tile.cols, [&](Index line, Range along, const Complex *values) {
      tile.setRow(line, along, [values](Index i) { return values[i]; });
    });
  }

  Dataset dataset;
};

} // namespace

OpenArray openHdf5(File file, const Purpose &purpose)
{
  const Hdf5File container(std::move(file));
  if (isYambo(container)) return openYambo(container, purpose);

  std::string name = purpose.member;
  name.erase(0, name.find_first_not_of('/'));
  if (name.empty() || !(container.has(name) || isVariable(container, name)))
    name = chooseMember(container.file, variables(container), name);
  if (container.hasAttribute(name, matlabSparseMark)) return openMatlabSparse(container, name, purpose.role);
  return std::make_unique<Hdf5Array>(container, container.has(name) ? name : name + "/value", purpose.role);
}

} // namespace chasebse::program

// An array in an HDF5 file, as h5py, netCDF-4, Julia and MATLAB's -v7.3 write it.
#include "formats/dense_file.hpp"
#include "formats/hdf5/yambo.hpp"

namespace chasebse::program {
namespace {

class Hdf5Array final : public DenseFile {
public:
  Hdf5Array(const Hdf5File &container, const std::string &name, Role purpose) :
      DenseFile(container.file, purpose), dataset(container.open(name))
  {
    file.name += ":" + name;
    const Indices &shape = dataset.shape;
    const bool pairs = role != Role::Dipoles && shape.size() % 2 && shape.back() == 2 && !dataset.encoding.complex;
    if (pairs) dataset.takePairs();
    format = pairs ? "HDF5, with real and imaginary parts on the last axis" : "HDF5";
    encoding = dataset.encoding;
    arrange(dataset.fromMatlab ? Indices(shape.rbegin(), shape.rend()) : shape, dataset.fromMatlab);
  }

private:
  void scan(Range lines, Range along, const Sink &sink) const override
  {
    dataset.scan(length(lineAxes), lines, along, sink);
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
  if (name.empty() || !container.has(name)) name = chooseMember(container.file, container.arrays(), name);
  return std::make_unique<Hdf5Array>(container, name, purpose.role);
}

} // namespace chasebse::program

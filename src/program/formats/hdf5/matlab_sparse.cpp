// A sparse matrix of MATLAB's -v7.3 is a group, with its number of rows as an attribute. "jc" says where each column
// starts in "data", and "ir" has the rows. A matrix of zeros lacks those two.
#include "formats/hdf5/matlab_sparse.hpp"

namespace chasebse::program {
namespace {

class MatlabSparse final : public ArrayFile {
public:
  MatlabSparse(const Hdf5File &container, const std::string &name, Role purpose) :
      ArrayFile(container.file, purpose), starts(container.open(name + "/jc"))
  {
    file.name += ":" + name;
    format = "HDF5, a sparse matrix of MATLAB";
    rows = container.integerAttribute(name, matlabSparseMark);
    cols = starts.shape.size() == 1 ? starts.shape[0] - 1 : 0;
    if (rows <= 0 || cols <= 0) file.reject("the array is empty, or its sizes are wrong");
    encoding = {8, false};
    if (!container.has(name + "/data")) return;
    values = container.open(name + "/data");
    places = container.open(name + "/ir");
    if (values->shape.size() != 1 || places->shape.size() != 1) damaged();
    encoding = values->encoding;
    entries = std::min(values->shape[0], places->shape[0]);
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    for (Index col = colRange.first; col < colRange.end(); col++) {
      const std::vector<Complex> ends = starts.read({col}, {2});
      const Index first = index(ends[0], 0, entries), count = index(ends[1], first, entries) - first;
      if (count > rows) damaged();
      if (count == 0 || !places || !values) continue;
      const std::vector<Complex> where = places->read({first}, {count}), what = values->read({first}, {count});
      for (Index i = 0, row = -1; i < count; i++) {
        row = index(where[i], row + 1, rows - 1);
        if (contains(rowRange, row)) sink(row, col, what[i]);
      }
    }
  }

private:
  [[noreturn]] void damaged() const { file.reject("this sparse matrix is damaged: its indices do not fit"); }

  Index index(Complex number, Index least, Index most) const
  {
    if (!(double(least) <= number.real() && number.real() <= double(most))) damaged();
    return Index(number.real());
  }

  Dataset starts;
  std::optional<Dataset> places, values;
  Index entries = 0;
};

} // namespace

OpenArray openMatlabSparse(const Hdf5File &container, const std::string &name, Role role)
{
  return std::make_unique<MatlabSparse>(container, name, role);
}

} // namespace chasebse::program

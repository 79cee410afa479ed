// NumPy's .npy: a magic string, a version, the length of a Python dict, that dict, and the numbers.
#include "formats/array_file.hpp"

#include <numeric>
#include <sstream>

namespace chasebse::program {
namespace {

class NpyFile final : public ArrayFile {
public:
  NpyFile(File opened, Shape shape) : ArrayFile(std::move(opened))
  {
    const Index version = file.read(6, 1)[0], lengthBytes = version == 1 ? 2 : 4;
    if (version < 1 || version > 3) file.reject("unknown version of the .npy format");
    const Index headerLength = file.integer(8, int(lengthBytes), false);
    if (headerLength < 0 || headerLength > 100000) file.reject("the .npy header has an absurd size");
    const Bytes text = file.read(8 + lengthBytes, headerLength);
    header.assign(text.begin(), text.end());
    start = 8 + lengthBytes + headerLength;
    format = "NumPy";

    readType();
    fortran = valueOf("fortran_order").rfind("True", 0) == 0;
    if (!fortran && valueOf("fortran_order").rfind("False", 0) != 0) file.reject("the .npy header is damaged");
    const Indices axes = readAxes();
    const auto split = axes.begin() + (shape == Shape::Square ? length(axes) / 2 : 1);
    rowAxes.assign(axes.begin(), split);
    colAxes.assign(split, axes.end());
    if (shape == Shape::Square && rowAxes != colAxes && axes.size() != 2)
      file.reject("the shape of the array is neither (m, m) nor (i, a, i, a)");
    if (colAxes.size() == 2) transitions = colAxes;
    rows = std::accumulate(rowAxes.begin(), rowAxes.end(), Index(1), std::multiplies<>());
    cols = std::accumulate(colAxes.begin(), colAxes.end(), Index(1), std::multiplies<>());
  }

  void read(Range rowRange, Range colRange, Symmetry, const Sink &sink) const override
  {
    // A line is what lies together in the file: a row in C order, a column in Fortran order.
    const Range lines = fortran ? colRange : rowRange, along = fortran ? rowRange : colRange;
    if (along.count == 0) return;
    Indices places(along.count);
    for (Index i = 0; i < along.count; i++) places[i] = stored(along.first + i, fortran ? rowAxes : colAxes);
    const auto [low, high] = std::minmax_element(places.begin(), places.end());

    for (Index line = lines.first; line < lines.end(); line++) {
      const Index first = stored(line, fortran ? colAxes : rowAxes) * (fortran ? rows : cols) + *low;
      const Bytes bytes = file.read(start + first * encoding.bytes(), (*high - *low + 1) * encoding.bytes());
      for (Index i = 0; i < along.count; i++) {
        const Complex value = encoding.decode(&bytes[(places[i] - *low) * encoding.bytes()]);
        if (fortran) sink(along.first + i, line, value);
        else sink(line, along.first + i, value);
      }
    }
  }

private:
  // We number (i, a) with a fastest, whatever the order in the file.
  Index stored(Index index, const Indices &axes) const
  {
    if (!fortran) return index;
    Index place = 0;
    for (auto axis = axes.rbegin(); axis != axes.rend(); index /= *axis++) place = place * *axis + index % *axis;
    return place;
  }

  // The rest of the header from the value of this key on.
  std::string valueOf(const std::string &key) const
  {
    const size_t value = header.find_first_not_of(": ", header.find(':', header.find(key)));
    if (value == std::string::npos) file.reject("the .npy header is damaged: it has no " + key);
    return header.substr(value);
  }

  void readType()
  {
    const std::string value = valueOf("descr"), type = value.substr(1, value.find(value[0], 1) - 1);
    const std::string kind = type.size() > 1 && (type[0] == '<' || type[0] == '>') ? type.substr(1) : "";
    if (kind != "f4" && kind != "f8" && kind != "c8" && kind != "c16")
      file.reject("the array must hold float32, float64, complex64 or complex128 numbers; convert it with astype()");
    encoding = {kind == "f4" || kind == "c8" ? 4 : 8, kind[0] == 'c', type[0] == '>'};
  }

  Indices readAxes() const
  {
    const std::string value = valueOf("shape"), tuple = value.substr(0, value.find(')') + 1);
    if (tuple.empty() || tuple[0] != '(') file.reject("the .npy header is damaged: its shape is no tuple");
    Indices axes;
    double bytes = double(encoding.bytes());
    std::istringstream items(tuple.substr(1));
    for (std::string item; std::getline(items, item, ',');)
      if (item.find_first_not_of(" )") != std::string::npos) {
        axes.push_back(std::strtoll(item.c_str(), nullptr, 10));
        if (axes.back() <= 0) file.reject("the array is empty, or the sizes in its header are wrong");
        bytes *= double(axes.back());
      }
    if (axes.empty()) file.reject("it holds a single number, not an array");
    file.requireSize(double(start) + bytes, "an array of shape " + tuple);
    return axes;
  }

  std::string header;
  Index start = 0;
  bool fortran = false;
  Indices rowAxes, colAxes;
};

} // namespace

std::unique_ptr<ArrayFile> openNpy(File file, Shape shape) { return std::make_unique<NpyFile>(std::move(file), shape); }

} // namespace chasebse::program

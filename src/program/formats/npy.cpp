// NumPy's .npy: a magic string, a version, the length of a Python dict, that dict, and the numbers.
#include "formats/dense_file.hpp"
#include "formats/formats.hpp"

#include <map>
#include <sstream>

namespace chasebse::program {
namespace {

class NpyFile final : public DenseFile {
public:
  NpyFile(File opened, Role purpose) : DenseFile(std::move(opened), purpose)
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
    const bool fortranOrder = valueOf("fortran_order").rfind("True", 0) == 0;
    if (!fortranOrder && valueOf("fortran_order").rfind("False", 0) != 0) file.reject("the .npy header is damaged");
    arrange(readAxes(), fortranOrder, !file.path.empty());
    file.requireSize(double(start) + double(rows * cols * encoding.bytes()), "an array of shape " + tuple(axes));
  }

private:
  void fillLines(const Tile &tile) const override
  {
    const Index each = encoding.bytes(), lineLength = product(alongAxes);
    expectStretches(tile);
    forLines(file, tile.rows, [&](Index line, Bytes &bytes) {
      file.read(start + (line * lineLength + tile.cols.first) * each, tile.cols.count * each, bytes);
      encoding.decode(bytes, tile, line);
    });
  }

  // The system sees no pattern in short pieces of many lines, and would wait for the disk for each. So the tile that
  // begins a stretch of a line asks for all of it, which the tiles to its right will need.
  void expectStretches(const Tile &tile) const
  {
    constexpr Index stretchBytes = 1 << 16; // A disk delivers requests of this size at about its full rate.
    const Index each = encoding.bytes(), lineLength = product(alongAxes), width = stretchBytes / each;
    const Range stretch = Range{(tile.cols.first + width - 1) / width * width, width}.within({0, lineLength});
    if (tile.cols.count >= stretch.count || stretch.first >= tile.cols.end()) return;
    for (Index line = tile.rows.first; line < tile.rows.end(); line++)
      file.expect(start + (line * lineLength + stretch.first) * each, stretch.count * each);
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
    using Kind = Encoding::Kind;
    static const std::map<std::string, Kind> kinds{
        {"f4", Kind::Float},    {"f8", Kind::Float},    {"c8", Kind::Float},    {"c16", Kind::Float},
        {"i1", Kind::Signed},   {"i2", Kind::Signed},   {"i4", Kind::Signed},   {"i8", Kind::Signed},
        {"u1", Kind::Unsigned}, {"u2", Kind::Unsigned}, {"u4", Kind::Unsigned}, {"u8", Kind::Unsigned}};
    const std::string value = valueOf("descr"), type = value.substr(1, value.find(value[0], 1) - 1);
    const std::string name = type.find_first_of("<>|") == 0 ? type.substr(1) : "";
    if (name == "O") file.reject("it holds Python objects, which are never unpickled; save an array of numbers");
    const auto known = kinds.find(name);
    if (known == kinds.end())
      file.reject("the array must hold integers, or real or complex numbers in single or double precision; convert it "
                  "with astype()");
    const bool complex = name[0] == 'c';
    encoding = {std::stoi(name.substr(1)) / (complex ? 2 : 1), complex, type[0] == '>', known->second};
  }

  Indices readAxes() const
  {
    const std::string value = valueOf("shape"), text = value.substr(0, value.find(')') + 1);
    if (text.empty() || text[0] != '(') file.reject("the .npy header is damaged: its shape is no tuple");
    Indices shape;
    std::istringstream items(text.substr(1));
    for (std::string item; std::getline(items, item, ',');)
      if (item.find_first_not_of(" )") != std::string::npos) shape.push_back(std::strtoll(item.c_str(), nullptr, 10));
    return shape;
  }

  std::string header;
  Index start = 0;
};

} // namespace

bool isNpy(const File &file) { return file.has(0, "\x93NUMPY"); }

OpenArray openNpy(File file, const Purpose &purpose)
{
  return std::make_unique<NpyFile>(std::move(file), purpose.role);
}

} // namespace chasebse::program

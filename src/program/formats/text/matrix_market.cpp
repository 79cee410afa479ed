// Matrix Market: a banner, comments, a line of sizes, and an entry a line. An array goes by columns; with a symmetry
// it holds the lower triangle.
#include "formats/formats.hpp"
#include "formats/text/coordinates.hpp"
#include "formats/text/fields.hpp"

#include <sstream>

namespace chasebse::program {
namespace {

// The words of the first line that is not blank, in lower case.
std::istringstream banner(const File &file)
{
  Lines lines(file);
  std::string line;
  while (lines.next(line) && line.find_first_not_of(" \t") == line.npos) {
  }
  line.resize(std::min<size_t>(line.size(), 200));
  for (char &c : line) c = char(std::tolower(static_cast<unsigned char>(c)));
  return std::istringstream(line);
}

// The next line that holds anything; none at the end.
std::vector<Complex> nextNumbers(Lines &lines)
{
  for (std::string line; lines.next(line);)
    if (Fields fields(line); !fields.empty()) {
      if (!fields.words.empty()) lines.reject(fields.complaint());
      return std::move(fields.numbers);
    }
  return {};
}

class MatrixMarketFile final : public ArrayFile {
public:
  MatrixMarketFile(File opened, Role purpose) : ArrayFile(std::move(opened), purpose)
  {
    std::string magic, object, layout, field;
    banner(file) >> magic >> object >> layout >> field >> symmetry;
    const auto require = [&](const std::string &word, std::initializer_list<std::string_view> known) {
      if (std::find(known.begin(), known.end(), word) == known.end())
        file.reject("its Matrix Market banner has " + quote(word) + " where a matrix of numbers has, say, " +
                    quote(*known.begin()));
    };
    require(object, {"matrix"});
    require(layout, {"array", "coordinate"});
    require(field, {"real", "double", "complex", "integer", "unsigned-integer"});
    require(symmetry, {"general", "symmetric", "hermitian", "skew-symmetric"});
    format = "Matrix Market";
    encoding = {8, field == "complex", false, Encoding::Kind::Decimal};
    sparse = layout == "coordinate";

    Lines lines(file);
    const std::vector<Complex> sizes = nextNumbers(lines);
    if (sizes.size() != (sparse ? 3 : 2) || !std::all_of(sizes.begin(), sizes.end(), isCount) ||
        sizes[0] * sizes[1] == 0.0 || (symmetry != "general" && sizes[0] != sizes[1]))
      lines.reject("these are not the sizes of the matrix that the banner announces");
    rows = Index(sizes[0].real());
    cols = Index(sizes[1].real());
    const auto n = double(rows);
    const double announced = sparse                  ? sizes[2].real()
                             : symmetry == "general" ? n * double(cols)
                                                     : n * (n + 1) / 2 - n * double(firstRow(0));
    if (2 * announced > double(file.size))
      file.reject(chasebse::format("it announces %.0f entries: it is truncated, or its sizes are wrong", announced));
    entries = Index(announced);
    doubt = lines.doubtAboutTheEnd();
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    Lines lines(file);
    CoordinateSink place(lines, rowRange, colRange, sink);
    const size_t indices = sparse ? 2 : 0, count = indices + (encoding.complex ? 2 : 1);
    const bool general = symmetry == "general", hermitian = symmetry == "hermitian", skew = firstRow(0) == 1;
    nextNumbers(lines);
    for (Index done = 0, row = firstRow(0), col = 0; done < entries; done++) {
      const std::vector<Complex> numbers = nextNumbers(lines);
      if (numbers.empty())
        file.reject(chasebse::format("it is truncated after %.0f of %.0f entries", double(done), double(entries)));
      if (numbers.size() != count ||
          std::any_of(numbers.begin(), numbers.end(), [](Complex number) { return number.imag() != 0; }))
        lines.reject(chasebse::format("an entry of this file takes %zu real numbers", count));
      if (sparse) {
        row = index(lines, numbers[0], rows);
        col = index(lines, numbers[1], cols);
      }
      const Complex value(numbers[indices].real(), encoding.complex ? numbers[indices + 1].real() : 0);
      place(row, col, value);
      if (!general && row != col) place(col, row, hermitian ? std::conj(value) : skew ? -value : value);
      if (++row == rows) row = firstRow(++col);
    }
    if (!nextNumbers(lines).empty()) lines.reject("the file has more entries than it announces");
  }

private:
  Index firstRow(Index col) const { return symmetry == "general" ? 0 : symmetry == "skew-symmetric" ? col + 1 : col; }

  static Index index(const Lines &lines, Complex number, Index size)
  {
    if (!isCount(number) || number == 0.0 || number.real() > double(size))
      lines.reject(chasebse::format("the index %g is not from 1 to %.0f", number.real(), double(size)));
    return Index(number.real()) - 1;
  }

  std::string symmetry;
  bool sparse = false;
  Index entries = 0;
};

} // namespace

bool isMatrixMarket(const File &file)
{
  std::string magic;
  return isText(file) && banner(file) >> magic && (magic == "%%matrixmarket" || magic == "%matrixmarket");
}

OpenArray openMatrixMarket(File file, const Purpose &purpose)
{
  return std::make_unique<MatrixMarketFile>(std::move(file), purpose.role);
}

} // namespace chasebse::program

// Numbers as plain text or CSV. Nothing announces their layout, so opening the file goes through it and sees which
// fits.
#include "formats/formats.hpp"
#include "formats/text/coordinates.hpp"
#include "formats/text/records.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

// What the layout of some records is told by.
struct Outline {
  void add(const Records &records)
  {
    const std::vector<Complex> &numbers = records.numbers;
    const Index count = length(numbers);
    if (lines == 0) {
      first = numbers;
      firstLine = records.lines.number;
    }
    if (count != width() && !oddLine) {
      oddLine = records.lines.number;
      oddWidth = count;
    }
    growing &= count == lines + 1;
    shrinking &= count == width() - lines;
    numbered &= numbers[0] == first[0] + double(lines) && (first[0] == 0.0 || first[0] == 1.0);
    indexed &= count >= 3 && isCount(numbers[0]) && isCount(numbers[1]);
    if (indexed) {
      lowest = std::min({lowest, numbers[0].real(), numbers[1].real()});
      highest = std::max({highest, numbers[0].real(), numbers[1].real()});
      diagonal += numbers[0] == numbers[1];
    }
    lines++;
    total += count;
  }

  Index width() const { return length(first); }
  bool even() const { return !oddLine; }

  std::vector<Complex> first;
  Index lines = 0, total = 0;
  Index firstLine = 0, oddLine = 0, oddWidth = 0; // in the file; the odd one is the first of another width
  bool growing = true, shrinking = true;          // as a triangle does
  bool numbered = true;                           // the first column counts the lines
  bool indexed = true;                            // the first two columns could be a row and a column
  double lowest = 1, highest = 0;                 // of those
  Index diagonal = 0;
};

enum class Arrangement {
  Rows,         // whole, or up to the diagonal
  FromDiagonal, // rows of the upper triangle
  Pairs,        // rows with the real and the imaginary part of each entry
  Stream,       // all entries, with line ends anywhere
  Coordinates   // row, column, value
};

struct Fit {
  Arrangement layout;
  Index rows, cols;
  Index skippedFields = 0, firstIndex = 0;
};

std::optional<Fit> plainSquare(const Outline &text)
{
  const Index n = text.lines;
  if (text.growing || (text.even() && text.width() == n)) return Fit{Arrangement::Rows, n, n};
  if (text.shrinking && text.width() == n) return Fit{Arrangement::FromDiagonal, n, n};
  return std::nullopt;
}

// A wrong guess gives a matrix that is not symmetric, which is refused.
std::optional<Fit> anySquare(const Outline &text, bool complex)
{
  const Index n = text.lines, width = text.width(), indices = Index(text.highest - text.lowest) + 1;
  const auto root = Index(std::lround(std::sqrt(double(text.total))));
  if (const auto fit = plainSquare(text)) return fit;
  if (text.even() && width == n + 1 && text.numbered) return Fit{Arrangement::Rows, n, n, 1};
  if (text.even() && width == 2 * n && !complex) return Fit{Arrangement::Pairs, n, n};
  if (text.even() && width <= (complex ? 3 : 4) && text.indexed && text.diagonal >= indices)
    return Fit{Arrangement::Coordinates, indices, indices, 0, Index(text.lowest)};
  if (root * root == text.total && (n == 1 || n > root) && (n == 1 || !text.indexed || width != 4))
    return Fit{Arrangement::Stream, root, root};
  return std::nullopt;
}

std::optional<Fit> dipoles(const Outline &text, Index order)
{
  const Index skipped = text.numbered && (text.lines > 3 || text.width() == order + 1), width = text.width() - skipped;
  if (!text.even() || width == 0 || (text.lines != order && width != order)) return std::nullopt;
  return Fit{Arrangement::Rows, text.lines, width, skipped};
}

// Whether a first line numbers the columns of what follows, or gives its sizes.
bool introduces(const std::vector<Complex> &line, const Outline &rest, const Fit &fit)
{
  const std::vector<Complex> sizes{double(fit.rows), double(fit.cols), double(rest.lines)};
  return (length(line) == fit.cols && countsUp(line)) ||
         (line.size() <= sizes.size() && std::equal(line.begin(), line.end(), sizes.begin()));
}

class TableFile final : public ArrayFile {
public:
  TableFile(File opened, const Purpose &purpose) :
      ArrayFile(std::move(opened), purpose.role), named(Records::namesRows(file))
  {
    Records records(file, named);
    Outline all, rest;
    while (records.next()) {
      if (all.lines > 0) rest.add(records);
      all.add(records);
    }
    const std::string heading = records.lastHeading.empty() ? "" : "; " + records.lastHeading;
    if (all.lines == 0) file.reject("it is text, but holds no line of numbers" + heading);

    const auto fitOf = [&](const Outline &text) {
      return role == Role::Dipoles ? dipoles(text, purpose.matrix->order()) : anySquare(text, records.complex);
    };
    const bool plain = role != Role::Dipoles && plainSquare(all);
    std::optional<Fit> found = plain || rest.lines == 0 ? std::nullopt : fitOf(rest);
    skipsFirst = found && introduces(all.first, rest, *found);
    if (!skipsFirst) found = fitOf(all);
    if (!found) file.reject(misfit(countsUp(all.first) && rest.lines > 0 ? rest : all, purpose) + heading);

    fit = *found;
    rows = fit.rows;
    cols = fit.cols;
    const bool inParts =
        fit.layout == Arrangement::Pairs || (fit.layout == Arrangement::Coordinates && rest.width() == 4);
    encoding = {8, records.complex || inParts, false, Encoding::Kind::Decimal};
    format = std::string("text") + (records.decimalComma ? " with decimal commas" : "") +
             (fit.layout == Arrangement::Pairs         ? ", each real part followed by its imaginary part"
              : fit.layout == Arrangement::Coordinates ? ", lines of row, column and value"
              : fit.layout == Arrangement::Stream      ? ", a stream of numbers"
                                                       : "");
    doubt = records.lines.doubtAboutTheEnd();
    refuseAmbiguity();
  }

  void read(Range rowRange, Range colRange, const Sink &sink) const override
  {
    Records records(file, named);
    CoordinateSink place(records.lines, rowRange, colRange, sink);
    const std::vector<Complex> &numbers = records.numbers;
    const auto joined = [&](Index at) { return Complex(numbers[at].real(), numbers[at + 1].real()); };
    if (skipsFirst) records.next();
    for (Index line = 0, done = 0; records.next(); line++, done += length(numbers)) {
      const Index count = length(numbers);
      switch (fit.layout) {
      case Arrangement::Rows:
        for (Index i = fit.skippedFields; i < count; i++) place(line, i - fit.skippedFields, numbers[i]);
        break;
      case Arrangement::FromDiagonal:
        for (Index i = 0; i < count; i++) place(line, line + i, numbers[i]);
        break;
      case Arrangement::Pairs:
        for (Index i = 0; i < count / 2; i++) place(line, i, joined(2 * i));
        break;
      case Arrangement::Stream:
        for (Index i = 0; i < count; i++) place((done + i) / cols, (done + i) % cols, numbers[i]);
        break;
      case Arrangement::Coordinates:
        if (count < 3) records.lines.reject("the file has changed while it was read");
        place(Index(numbers[0].real()) - fit.firstIndex, Index(numbers[1].real()) - fit.firstIndex,
              count == 4 ? joined(2) : numbers[2]);
      }
    }
  }

private:
  std::string misfit(const Outline &text, const Purpose &purpose) const
  {
    if (!text.even())
      return chasebse::format("line %.0f has %.0f numbers, but line %.0f has %.0f", double(text.oddLine),
                              double(text.oddWidth), double(text.firstLine), double(text.width()));
    const std::string table = chasebse::format("%.0f x %.0f", double(text.lines), double(text.width()));
    if (role != Role::Dipoles) return "the table is " + table + ", not square";
    return chasebse::format("the sizes do not match: the dipoles are %s, but there are %.0f transitions", table.c_str(),
                            double(purpose.matrix->order()));
  }

  void refuseAmbiguity() const
  {
    if (fit.layout == Arrangement::Stream && (role == Role::H || (role == Role::A && encoding.complex)))
      file.reject("its lines are not rows, so it could go by rows or by columns; write a row on each line");
    const Index directions = std::min(rows, cols);
    if (role == Role::Dipoles && !encoding.complex && (directions == 2 || directions == 6) && std::max(rows, cols) > 6)
      file.reject(chasebse::format("%.0f numbers for each transition could be directions, or real and imaginary parts; "
                                   "write 1 or 3, with decimal points, and complex ones as 1.5+2j or (1.5,2)",
                                   double(directions)));
  }

  bool named, skipsFirst = false;
  Fit fit{};
};

} // namespace

OpenArray openTable(File file, const Purpose &purpose) { return std::make_unique<TableFile>(std::move(file), purpose); }

} // namespace chasebse::program

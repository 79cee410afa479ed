#include "formats/text/records.hpp"

#include <algorithm>
#include <array>

namespace chasebse::program {
namespace {

bool isNamed(const Fields &fields) { return fields.wordAtAnEnd && fields.words.size() == 1 && !fields.numbers.empty(); }

} // namespace

bool Records::namesRows(const File &file)
{
  std::array<std::string, 2> last;
  Lines lines(file);
  for (std::string line; lines.next(line);)
    if (line.find_first_of("0123456789") < line.find_first_of("#%")) {
      last[0].swap(last[1]);
      last[1].swap(line);
    }
  return isNamed(Fields(last[0])) && isNamed(Fields(last[1]));
}

void Records::noteHeading(const Fields &fields)
{
  lastHeading = format("line %.0f was taken for a heading, as %s is not a number", double(lines.number),
                       quote(fields.words[0]).c_str());
  if (fields.numbers.size() > fields.words.size() && !countsUp(fields.numbers))
    suspect = {lines.number, fields.numbers.size() + fields.words.size() - named, fields.complaint()};
}

bool Records::next()
{
  for (std::string line; lines.next(line);) {
    Fields fields(line);
    if (named && isNamed(fields)) fields.words.clear();
    if (fields.empty()) continue;
    const bool first = numbers.empty();
    if (first && !fields.words.empty()) {
      noteHeading(fields);
      continue;
    }
    if (!fields.words.empty()) lines.reject(fields.complaint());
    if (first && fields.numbers.size() == suspect.width) lines.reject(suspect.line, suspect.complaint);
    numbers = std::move(fields.numbers);
    complex |= fields.complex;
    decimalPoint |= fields.decimalPoint;
    decimalComma |= fields.decimalComma;
    if (decimalPoint && decimalComma)
      lines.reject("there are numbers with a point and numbers with a comma; write them without marks for thousands");
    return true;
  }
  return false;
}

bool countsUp(const std::vector<Complex> &numbers)
{
  for (size_t i = 1; i < numbers.size(); i++)
    if (numbers[i] != numbers[i - 1] + 1.0) return false;
  return numbers[0] == 0.0 || numbers[0] == 1.0;
}

} // namespace chasebse::program

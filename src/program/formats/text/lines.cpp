#include "formats/text/lines.hpp"

#include "formats/formats.hpp"

#include <algorithm>

namespace chasebse::program {
namespace {

bool isUtf16(const File &file) { return file.has(0, "\xff\xfe") || file.has(0, "\xfe\xff"); }

void appendUtf8(std::string &text, unsigned unit)
{
  const auto tail = [&](unsigned shift) { return char(0x80U | (unit >> shift & 0x3fU)); };
  if (unit < 0x80) text += char(unit);
  else if (unit < 0x800) text += {char(0xc0U | unit >> 6U), tail(0)};
  else text += {char(0xe0U | unit >> 12U), tail(6), tail(0)};
}

void makePlain(std::string &line)
{
  if (std::all_of(line.begin(), line.end(), [](unsigned char c) { return c < 0x80; })) return;
  // The minus sign, the no-break space and the byte-order mark.
  const std::initializer_list<std::pair<std::string_view, char>> plain{
      {"\xe2\x88\x92", '-'}, {"\xc2\xa0", ' '}, {"\xef\xbb\xbf", ' '}};
  std::string result;
  for (size_t at = 0; at < line.size();) {
    const auto *found = std::find_if(plain.begin(), plain.end(), [&](const auto &character) {
      return line.compare(at, character.first.size(), character.first) == 0;
    });
    result += found == plain.end() ? line[at] : found->second;
    at += found == plain.end() ? 1 : found->first.size();
  }
  line = result;
}

} // namespace

bool isText(const File &file)
{
  const Bytes head = file.read(0, std::min<Index>(file.size, 4096));
  return isUtf16(file) || std::all_of(head.begin(), head.end(), [](int c) { return c >= ' ' || std::isspace(c); });
}

Lines::Lines(const File &file) : file(file), utf16(isUtf16(file)), bigEndian(file.has(0, "\xfe\xff")) {}

bool Lines::refill()
{
  constexpr Index step = 1 << 16;
  const Bytes bytes = file.read(offset, std::min(step, file.size - offset));
  offset += length(bytes);
  position = 0;
  buffer.clear();
  if (!utf16) buffer.assign(bytes.begin(), bytes.end());
  else
    for (size_t at = 0; at + 1 < bytes.size(); at += 2)
      appendUtf8(buffer, std::uint16_t(decodeInteger(&bytes[at], 2, bigEndian)));
  return !buffer.empty();
}

bool Lines::next(std::string &line)
{
  const auto more = [&] { return position < buffer.size() || refill(); };
  if (!more()) return false;
  line.clear();
  while (more()) {
    const size_t first = position;
    while (position < buffer.size() && buffer[position] != '\n' && buffer[position] != '\r') position++;
    line.append(buffer, first, position - first);
    if (position == buffer.size()) continue;
    if (buffer[position++] == '\r' && more() && buffer[position] == '\n') position++;
    break;
  }
  number++;
  makePlain(line);
  return true;
}

std::string Lines::doubtAboutTheEnd() const
{
  const int unit = utf16 ? 2 : 1;
  for (Index at = file.size - file.size % unit - unit; at >= 0; at -= unit) {
    const Index character = file.integer(at, unit, bigEndian);
    if (character == '\n' || character == '\r') break;
    if (character != ' ' && character != '\t')
      return file.name + ": its last line has no end, so the file may be truncated inside its last number";
  }
  return "";
}

void Lines::reject(Index line, const std::string &cause) const
{
  file.reject(format("line %.0f: ", double(line)) + cause);
}

} // namespace chasebse::program

// A file that is read piece by piece, and the binary numbers in it.
#pragma once

#include "formats/tile.hpp"

#include <functional>
#include <string_view>
#include <vector>

namespace chasebse::program {

using Bytes = std::vector<unsigned char>;

struct Encoding {
  enum class Kind { Float, Signed, Unsigned, Decimal };

  int realBytes = 8;
  bool complex = true, bigEndian = false;
  Kind kind = Kind::Float;

  Index bytes() const { return complex ? 2 * realBytes : realBytes; }
  Complex decode(const unsigned char *at) const;
  void decode(const Bytes &bytes, const Tile &tile, Index row) const; // all columns of one of its rows
  std::string name() const;
};

// A signed integer of up to 8 bytes.
Index decodeInteger(const unsigned char *at, int bytes, bool bigEndian);

// Text from a file as a message may show it: short, printable and in quotes.
std::string quote(std::string_view text);

class File {
public:
  using Fetch = std::function<const char *(Index offset, Bytes &bytes)>; // returns the cause of a failure, or null

  explicit File(const std::string &path); // throws unless it is a readable file that holds something
  File(std::string name, Index size, Fetch fetch) : name(std::move(name)), size(size), fetch(std::move(fetch)) {}

  Bytes read(Index offset, Index count) const;
  void read(Index offset, Index count, Bytes &bytes) const; // Threads may read a file on disk side by side.
  void expect(Index offset, Index count) const;             // has the system fetch these bytes meanwhile
  bool has(Index offset, std::string_view magic) const;
  Index integer(Index offset, int bytes, bool bigEndian) const
  {
    return decodeInteger(read(offset, bytes).data(), bytes, bigEndian);
  }

  [[noreturn]] void reject(const std::string &cause) const;
  void requireUnchanged() const; // since it was opened
  // Rejects the file unless it has this many bytes; a double, because headers can promise anything.
  void requireSize(double bytes, const std::string &content) const;

  std::string path; // on disk; a member of an archive has none
  std::string name; // for people
  Index size = 0;

private:
  struct OnDisk;

  Fetch fetch;
  std::shared_ptr<const OnDisk> disk; // null for a member of an archive
};

} // namespace chasebse::program

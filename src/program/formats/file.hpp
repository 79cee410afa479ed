// A file that is read piece by piece, and the binary numbers in it.
#pragma once

#include "common/error.hpp"
#include "common/scalar.hpp"

#include <vector>

namespace chasebse::program {

using Bytes = std::vector<unsigned char>;

struct Encoding {
  int realBytes = 8;
  bool complex = true, bigEndian = false;

  Index bytes() const { return complex ? 2 * realBytes : realBytes; }
  Complex decode(const unsigned char *at) const;
  std::string name() const;
};

// A signed integer of 2, 4 or 8 bytes.
Index decodeInteger(const unsigned char *at, int bytes, bool bigEndian);

class File {
public:
  explicit File(std::string path); // throws unless it is a readable file that holds something
  File(File &&other) noexcept;
  File &operator=(File &&) = delete;
  ~File();

  Bytes read(Index offset, Index count) const;
  Index integer(Index offset, int bytes, bool bigEndian) const
  {
    return decodeInteger(read(offset, bytes).data(), bytes, bigEndian);
  }

  [[noreturn]] void reject(const std::string &cause) const;
  // Rejects the file unless it has this many bytes; a double, because headers can promise anything.
  void requireSize(double bytes, const std::string &content) const;

  std::string path;
  Index size = 0;

private:
  int descriptor;
};

} // namespace chasebse::program

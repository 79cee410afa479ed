// The lines of a text file, whatever its line ends, in ASCII, UTF-8 or UTF-16.
#pragma once

#include "formats/file.hpp"

namespace chasebse::program {

class Lines {
public:
  explicit Lines(const File &file);

  // The next line, with typographic minus signs and spaces made plain. False at the end.
  bool next(std::string &line);

  // A file that was cut inside its last number shows that only by a missing line end. Empty if there is one.
  std::string doubtAboutTheEnd() const;

  [[noreturn]] void reject(Index line, const std::string &cause) const;
  [[noreturn]] void reject(const std::string &cause) const { reject(number, cause); }

  Index number = 0; // of the last line, from 1

private:
  bool refill();

  const File &file;
  Index offset = 0;
  bool utf16 = false, bigEndian = false;
  std::string buffer; // in UTF-8
  size_t position = 0;
};

} // namespace chasebse::program

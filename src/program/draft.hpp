// An output file, which has another name until it is complete.
#pragma once

#include "backend/team.hpp"
#include "signals.hpp"

#include <sys/stat.h>

namespace chasebse::program {

[[noreturn]] void cannotWrite(const std::string &path, const char *cause);
std::string resolved(const std::string &path); // absolute, and without links

// The first rank creates it, and any may write to it.
class Draft {
public:
  Draft(const Team &team, const std::string &name);

  static void requirePossible(const std::string &name);

  // Writes `count` pieces of `bytes` each, which lie `stride` bytes apart in the file.
  void write(Index offset, const void *data, Index bytes, Index count = 1, Index stride = 0) const;
  void writeText(const std::string &text) const; // the first rank's

  const char *location() const { return draft.path(); } // for a library that writes by itself

  void commit() const; // A file that it replaces passes on its mode and, where that is allowed, its owners.

private:
  const Team &team;
  std::string path;
  Temporary draft;
  struct stat replaced {};
  bool replaces;
};

} // namespace chasebse::program

// What the program does when it is stopped from outside, or loses its reader.
#pragma once

#include <csignal>
#include <string>

namespace chasebse::program {

// Replaces the crash report that PETSc prints for signals that are no crash. A request to end removes the temporary
// files first. A limit on the size of files becomes an error of writing, and a closed pipe only ends the printing.
void handleSignals();

// Requests to end wait for as long as this lives.
class Uninterrupted {
public:
  Uninterrupted();
  Uninterrupted(const Uninterrupted &) = delete;
  Uninterrupted &operator=(const Uninterrupted &) = delete;
  ~Uninterrupted();

private:
  sigset_t before{};
};

// A file of this name is removed when this object ends, or when the program is asked to end.
class Temporary {
public:
  explicit Temporary(std::string name);
  Temporary(const Temporary &) = delete;
  Temporary &operator=(const Temporary &) = delete;
  ~Temporary();

  const char *path() const { return name.c_str(); }

private:
  std::string name;
};

} // namespace chasebse::program

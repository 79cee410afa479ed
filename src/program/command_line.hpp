// The words of the command line, before and after PETSc reads them.
#pragma once

#include "backend/team.hpp"

#include <set>

namespace chasebse::program {

class CommandLine {
public:
  // Spells --spin-degeneracy=2 as PETSc does: -spin_degeneracy 2. The first word is the program.
  explicit CommandLine(const std::vector<std::string> &typed);

  bool wantsShortHelp() const; // PETSc's own runs to hundreds of lines, so it has to be asked for as -help all
  bool wantsVersion() const;
  std::vector<char *> forPetsc(); // ends with a null

  void refuseStrayWords() const; // PETSc skips a word that follows no option, so "-A A B" would lose B
  std::vector<std::string> repeated() const;

private:
  std::vector<std::string> words;
};

// PETSc reads an option when it needs it, so only the end tells of all that were not used. A misspelt one shows
// earlier.
class UnusedOptions {
public:
  enum class Moment { BeforeReading, BeforeSolving, AtTheEnd };

  std::vector<std::string> warnings(Moment moment); // none twice

private:
  std::set<std::string> named;
};

} // namespace chasebse::program

// The program, for one command line after another, so that the tests start MPI once and not for each.
//
// usage: many_runs FOLDER
// Each rank reads its pipe FOLDER/RANK, whose lines hold the working directory and the words, with tabs between them.
// The first rank ends the output of each run with a line "exit status N".
#include "run.hpp"
#include "signals.hpp"

#include <slepcsys.h>

#include <unistd.h>

#include <fstream>
#include <sstream>

using namespace chasebse;
using namespace chasebse::program;

// Fontconfig, which Cairo loads, keeps offsets in place of pointers. LeakSanitizer takes what they lead to for lost.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming): the sanitizer asks for this name
extern "C" [[gnu::visibility("default")]] const char *__lsan_default_suppressions() { return "leak:libfontconfig\n"; }

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): an escape fails the test
{
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  handleSignals();
  const Team team(PETSC_COMM_WORLD);
  std::setvbuf(stdout, nullptr, _IONBF, 0);
  dup2(STDOUT_FILENO, STDERR_FILENO);
  std::ifstream pipe(format("%s/%d", argv[1], team.rank));
  for (std::string line; std::getline(pipe, line);) {
    std::vector<std::string> typed;
    std::istringstream items(line);
    for (std::string word; std::getline(items, word, '\t');) typed.push_back(word);
    if (chdir(typed[0].c_str()) != 0) return 1;

    CommandLine commandLine(typed);
    std::vector<char *> words = commandLine.forPetsc();
    PetscCall(PetscOptionsClear(nullptr));
    PetscCall(PetscOptionsInsertArgs(nullptr, int(words.size()) - 2, words.data() + 1));
    const Indices statuses = team.collect(run(team, commandLine));
    if (statuses != Indices(team.size, statuses[0])) return 1;
    if (team.rank == 0) std::printf("exit status %d\n", int(statuses[0]));
  }
  PetscCall(PetscOptionsClear(nullptr));
  PetscCall(SlepcFinalize());
  return 0;
}

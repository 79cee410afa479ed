// The program chasebse: from matrix files to energies, amplitudes and a spectrum.
#include "output.hpp"

#include <slepcchasebse.h>

#include <algorithm>
#include <string_view>

namespace chasebse::program {
namespace {

enum Status { Done, NotConverged, BadCommandLine, BadFile, Refused, OtherFailure };

Status statusFor(PetscErrorCode code)
{
  if (code == PETSC_ERR_ARG_INCOMP || code == PETSC_ERR_SUP) return BadCommandLine;
  if (code == PETSC_ERR_FILE_READ || code == PETSC_ERR_FILE_WRITE) return BadFile;
  return code == PETSC_ERR_ARG_WRONG || code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_FP ? Refused : OtherFailure;
}

// Keeps PETSc's sentence and drops its traceback.
PetscErrorCode keepSentence(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                            const char *sentence, void *kept)
{
  if (type == PETSC_ERROR_INITIAL && sentence) *static_cast<std::string *>(kept) = sentence;
  return code;
}

void complain(const Team &team, std::string sentence)
{
  sentence.erase(std::min(sentence.find(generalSolverAdvice), sentence.size()));
  if (team.rank == 0) std::fprintf(stderr, "chasebse: %s\n", sentence.c_str());
}

void warnOfUnusedOptions(const Team &team)
{
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    const std::string_view name = names[i];
    const bool readLater = name == "citations" || name.rfind("options_", 0) == 0 || name.find("_view") != name.npos ||
                           name.find("_dump") != name.npos;
    if (!readLater) complain(team, format("warning: the option -%s was not used; is it misspelt?", names[i]));
  }
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
}

Status run(const Team &team)
{
  Status status = Done;
  std::string petscSentence;
  (void)PetscPushErrorHandler(keepSentence, &petscSentence);
  const auto error = team.attempt([&] {
    check(EPSChaseBSERegister());
    const Request request;
    requireWritable(request);
    const Input input(team, request);
    team.agree();
    check(PetscPrintf(team.comm, "%s", input.description.c_str()));

    const Excitons excitons(team, request, input);
    printTable(team, input, excitons);
    if (excitons.failure.empty()) writeFiles(team, request, input, excitons);
    else {
      complain(team, excitons.failure);
      status = NotConverged;
    }
    if (status == Done && std::count_if(excitons.energies.begin(), excitons.energies.end(),
                                        [](double energy) { return energy <= 0; }) > (input.B ? 0 : excitons.zeroModes))
      complain(team, "warning: an energy is not positive, so the system is unstable");
    warnOfUnusedOptions(team);
  });
  (void)PetscPopErrorHandler();
  if (!error) return status;
  complain(team, petscSentence.empty() ? error->what() : petscSentence);
  return statusFor(error->code);
}

// PETSc's own -help runs to hundreds of lines, so it has to be asked for as -help all.
bool wantsShortHelp(int argc, char **argv)
{
  for (int i = 1; i < argc; i++)
    if (const std::string_view word = argv[i]; word == "-help" || word == "--help" || word == "-h")
      return i + 1 == argc || std::string_view(argv[i + 1]) != "all";
  return argc == 1;
}

} // namespace
} // namespace chasebse::program

int main(int argc, char **argv)
{
  using namespace chasebse::program;
  if (wantsShortHelp(argc, argv)) {
    std::fputs(help, argc == 1 ? stderr : stdout);
    return argc == 1 ? BadCommandLine : Done;
  }
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, help));
  const Status status = run(chasebse::Team(PETSC_COMM_WORLD));
  PetscCall(SlepcFinalize());
  return status;
}

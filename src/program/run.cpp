#include "run.hpp"

#include "output.hpp"
#include "yambo_states.hpp"

#include <slepcchasebse.h>

#include <algorithm>

namespace chasebse::program {
namespace {

using Moment = UnusedOptions::Moment;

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

void warn(const Team &team, const std::vector<std::string> &sentences)
{
  for (const std::string &sentence : sentences) complain(team, "warning: " + sentence);
}

bool lacksStates(const Request &request, const Input &input, const Excitons &excitons)
{
  const bool drawn = !request.spectrum.empty() || !request.plot.empty();
  return drawn && !request.dipoles.empty() && length(excitons.energies) < input.order;
}

Status work(const Team &team, const CommandLine &commandLine)
{
  UnusedOptions unused;
  commandLine.refuseStrayWords();
  warn(team, commandLine.repeated());
  warn(team, unused.warnings(Moment::BeforeReading));
  const Request request;
  requireWritable(request);
  const Input input(team, request);
  if (!request.yamboStates.empty()) requireYamboHeader(input);
  team.agree();
  check(PetscPrintf(team.comm, "%s", input.description.c_str()));
  warn(team, input.warnings);

  const Excitons excitons(team, request, input, [&] { warn(team, unused.warnings(Moment::BeforeSolving)); });
  printTable(team, input, excitons);
  std::optional<WholeSpectrum> whole;
  if (request.range && excitons.failure.empty()) whole.emplace(team, request, input, excitons);
  const std::string &failure = whole ? whole->failure : excitons.failure;
  const bool converged = failure.empty();
  if (whole) check(PetscPrintf(team.comm, "\n%s", whole->summary.c_str()));
  else if (converged && lacksStates(request, input, excitons))
    check(PetscPrintf(team.comm, "\nThe spectrum has only these states; -range E1,E2 gives it with all of them.\n"));
  if (converged) writeFiles(team, request, input, excitons, whole ? &*whole : nullptr);
  else complain(team, failure);
  if (converged && std::count_if(excitons.energies.begin(), excitons.energies.end(),
                                 [](double energy) { return energy <= 0; }) > (input.B ? 0 : excitons.zeroModes))
    warn(team, {"an energy is not positive, so the system is unstable"});
  warn(team, unused.warnings(Moment::AtTheEnd));
  return converged ? Done : NotConverged;
}

} // namespace

Status run(const Team &team, const CommandLine &commandLine)
{
  Status status = Done;
  std::string petscSentence;
  (void)PetscPushErrorHandler(keepSentence, &petscSentence);
  const auto error = team.attempt([&] {
    check(EPSChaseBSERegister());
    status = work(team, commandLine);
  });
  (void)PetscPopErrorHandler();
  if (!error) return status;
  complain(team, petscSentence.empty() ? error->what() : petscSentence);
  return statusFor(error->code);
}

} // namespace chasebse::program

// The program chasebse: from matrix files to energies, amplitudes and a spectrum.
#include "formats/formats.hpp"
#include "request.hpp"
#include "run.hpp"
#include "signals.hpp"

#include <slepcsys.h>

int main(int argc, char **argv)
{
  using namespace chasebse::program;
  CommandLine commandLine({argv, argv + argc});
  if (argc == 1 || commandLine.wantsShortHelp()) {
    std::fputs(help, argc == 1 ? stderr : stdout);
    return argc == 1 ? BadCommandLine : Done;
  }
  if (commandLine.wantsVersion()) {
    const Encoding scalars{sizeof(PetscReal), chasebse::scalarField == chasebse::Field::Complex};
    std::printf("chasebse %s\nSLEPc %d.%d.%d, %s\nreads %s\n", CHASEBSE_VERSION, SLEPC_VERSION_MAJOR,
                SLEPC_VERSION_MINOR, SLEPC_VERSION_SUBMINOR, scalars.name().c_str(), readableFormats().c_str());
    return Done;
  }

  std::vector<char *> words = commandLine.forPetsc();
  argc = int(words.size()) - 1;
  argv = words.data();
  handleSignals(); // MPI writes files of its own as it starts
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, help));
  handleSignals(); // PETSc has put in its own handlers
  const Status status = run(chasebse::Team(PETSC_COMM_WORLD), commandLine);
  // PETSc would name the unused options again, and after an error all that the run did not get to.
  PetscBool asked = PETSC_FALSE;
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-options_left", &asked));
  if (!asked) PetscCall(PetscOptionsSetValue(nullptr, "-options_left", "0"));
  PetscCall(SlepcFinalize());
  return status;
}

#pragma once

#include "input.hpp"

#include <slepcchasebse.h>

namespace chasebse::program {

inline int benchmarkMain(int argc, char **argv, void (*run)(const Team &))
{
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(EPSChaseBSERegister());
  const Team team(PETSC_COMM_WORLD);
  const auto error = team.attempt([&] { run(team); });
  if (error) PetscCall(PetscPrintf(team.comm, "%s\n", error->what()));
  PetscCall(SlepcFinalize());
  return error ? 1 : 0;
}

} // namespace chasebse::program

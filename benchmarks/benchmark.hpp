#pragma once

#include "input.hpp"

#include <slepcchasebse.h>

namespace chasebse::program {

// These programs work on the numbers of the blocks themselves.
inline Request denseRequest()
{
  Request request;
  request.dense = true;
  return request;
}

// An eigenvalue, with its residual computed afresh.
inline void printPair(EPS eps, PetscInt i)
{
  PetscScalar value = 0;
  PetscReal error = 0;
  check(EPSGetEigenvalue(eps, i, &value, nullptr));
  check(EPSComputeError(eps, i, EPS_ERROR_RELATIVE, &error));
  check(
      PetscPrintf(PetscObjectComm(PetscObject(eps)), "pair %.17g %.3e\n", double(PetscRealPart(value)), double(error)));
}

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

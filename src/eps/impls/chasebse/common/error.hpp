// Errors travel as exceptions inside the library and become PETSc errors at its border.
#pragma once

#include <petscsys.h>

#include <cstdint>
#include <cstdio>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
  #error "chasebse tests for NaN and Inf; compile it without -ffast-math, -Ofast and -ffinite-math-only"
#endif
#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

namespace chasebse {

using Index = std::int64_t;

struct Error : std::runtime_error {
  Error(PetscErrorCode code, const std::string &sentence) : std::runtime_error(sentence), code(code) {}
  PetscErrorCode code;
  bool shared = false;  // every rank already knows of it; see Team::agree()
  bool foreign = false; // It comes from PETSc or from the application, and is not our own verdict.
};

// Ends the sentence on a matrix that a general solver would take. It is advice for applications, not for the program.
constexpr const char *generalSolverAdvice = "; SLEPc can solve it as EPS_NHEP with -eps_type krylovschur";

template <class... Arguments> std::string format(const char *pattern, Arguments... arguments)
{
  std::string text(std::snprintf(nullptr, 0, pattern, arguments...), '\0');
  std::snprintf(text.data(), text.size() + 1, pattern, arguments...);
  return text;
}

// Turns the status of a PETSc call into an exception.
inline void check(PetscErrorCode code)
{
  if (!code) return;
  const char *text = nullptr;
  (void)PetscErrorMessage(code, &text, nullptr);
  Error error(code, format("A call to PETSc or to the application failed: %s", text ? text : "unknown error"));
  error.foreign = true;
  throw Error(error);
}

template <class Integer> Integer narrow(Index count, const char *user)
{
  if (count > std::numeric_limits<Integer>::max())
    throw Error(PETSC_ERR_ARG_OUTOFRANGE,
                format("The count %lld overflows the integers of %s; use more ranks or ask for fewer eigenpairs",
                       static_cast<long long>(count), user));
  return static_cast<Integer>(count);
}

} // namespace chasebse

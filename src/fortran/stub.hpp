// What the generated stubs share. Fortran passes every argument by reference, and an object as a type whose only
// member is its address.
#pragma once

#include <slepcchasebse.h>

#include <algorithm>
#include <cstring>

#if defined(PETSC_HAVE_FORTRAN_CAPS)
  #define STUB(lower, UPPER) SLEPC_EXTERN void UPPER
#elif defined(PETSC_HAVE_FORTRAN_UNDERSCORE)
  #define STUB(lower, UPPER) SLEPC_EXTERN void lower##_
#else
  #define STUB(lower, UPPER) SLEPC_EXTERN void lower
#endif

namespace chasebse::fortran {

#if defined(PETSC_FORTRAN_CHARLEN_T)
using Length = PETSC_FORTRAN_CHARLEN_T; // of a string, in a hidden last argument
#else
using Length = size_t;
#endif

// Some compilers write .true. as -1.
inline PetscBool truth(const PetscBool *logical)
{
  const auto *bytes = reinterpret_cast<const unsigned char *>(logical);
  return std::any_of(bytes, bytes + sizeof *logical, [](unsigned char byte) { return byte; }) ? PETSC_TRUE
                                                                                              : PETSC_FALSE;
}

using Subroutine = void();

inline PetscErrorCode callMatChaseBSEEntriesFn(Mat shell, PetscInt firstRow, PetscInt rows, PetscInt firstColumn,
                                               PetscInt columns, PetscScalar *entries, void *subroutine)
{
  using Entries = void(Mat *, PetscInt *, PetscInt *, PetscInt *, PetscInt *, PetscScalar *, PetscErrorCode *);
  PetscErrorCode code{};
  reinterpret_cast<Entries *>(subroutine)(&shell, &firstRow, &rows, &firstColumn, &columns, entries, &code);
  return code;
}

// Takes a string from a function, and leaves it in a character variable at the end of the statement.
class Text {
public:
  Text(char *variable, Length length) : variable(variable), length(length) {}
  Text(const Text &) = delete;
  Text &operator=(const Text &) = delete;
  ~Text()
  {
    std::fill_n(variable, length, ' ');
    std::copy_n(string, std::min(length, std::strlen(string)), variable);
  }

  operator const char **() { return &string; }

private:
  char *variable;
  size_t length;
  const char *string = "";
};

} // namespace chasebse::fortran

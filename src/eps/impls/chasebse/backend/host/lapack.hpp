// The BLAS and LAPACK routines that we call. PETSc declares them for PetscScalar alone.
#pragma once

#include "backend/block.hpp"

#include <petscblaslapack_mangle.h>

// Declares a routine under the symbol that PETSc's BLAS has for it, and makes it known by its plain name.
#if defined(PETSC_BLASLAPACK_CAPS)
  #define CHASEBSE_SYMBOL(name, NAME) PETSC_PASTE2(NAME, PETSC_BLASLAPACK_SUFFIX_)
#else
  #define CHASEBSE_SYMBOL(name, NAME) PETSC_PASTE2(name, PETSC_BLASLAPACK_SUFFIX_)
#endif
#define CHASEBSE_LAPACK(Signature, name, NAME)                                                                         \
  namespace symbols {                                                                                                  \
  extern "C" Signature CHASEBSE_SYMBOL(name, NAME);                                                                    \
  }                                                                                                                    \
  constexpr auto name(symbols::CHASEBSE_SYMBOL(name, NAME))

namespace chasebse::lapack {

using Int = PetscBLASInt;

// An integer argument, which Fortran takes by address.
struct Count {
  Count(Index count) : value(narrow<Int>(count, "BLAS")) {}
  Int value;
};
using In = const Count &;
using Flag = const char *;
using Length = size_t; // of each Flag, which Fortran expects after the other arguments

// Of the four versions of a routine, the one for this type and field.
template <class Routine> Routine *versionFor(Type type, Field field, Routine *s, Routine *d, Routine *c, Routine *z)
{
  if (type == Type::Float) return field == Field::Complex ? c : s;
  return field == Field::Complex ? z : d;
}

using Gemm = void(Flag, Flag, In, In, In, const void *, const void *, In, const void *, In, const void *, void *, In,
                  Length, Length);
using Trsm = void(Flag, Flag, Flag, Flag, In, In, const void *, const void *, In, void *, In, Length, Length, Length,
                  Length);
using Potrf = void(Flag, In, void *, In, Int &, Length);
using Getrf = void(In, In, void *, In, Int *, Int &);
using Getrs = void(Flag, In, In, const void *, In, const Int *, void *, In, Int &, Length);
using Gehrd = void(In, In, In, double *, In, double *, double *, In, Int &);

using Syevd = void(Flag, Flag, In, void *, In, void *, void *, In, Int *, In, Int &, Length, Length);
using Heevd = void(Flag, Flag, In, void *, In, void *, void *, In, void *, In, Int *, In, Int &, Length, Length);
using Gesdd = void(Flag, In, In, double *, In, double *, double *, In, double *, In, double *, In, Int *, Int &,
                   Length);
using Bdsdc = void(Flag, Flag, In, double *, double *, double *, In, double *, In, double *, Int *, double *, Int *,
                   Int &, Length, Length);
using Stev = void(Flag, In, double *, double *, double *, In, double *, Int &, Length);
using ComplexGeev = void(Flag, Flag, In, void *, In, void *, void *, In, void *, In, void *, In, double *, Int &,
                         Length, Length);
using Gees = void(Flag, Flag, void *, In, double *, In, Int &, double *, double *, double *, In, double *, In, Int *,
                  Int &, Length, Length);
using Trevc = void(Flag, Flag, Int *, In, const double *, In, double *, In, double *, In, In, Int &, double *, Int &,
                   Length, Length);
using Trsen = void(Flag, Flag, const Int *, In, double *, In, double *, In, double *, double *, Int &, double &,
                   double &, double *, In, Int *, In, Int &, Length, Length);

CHASEBSE_LAPACK(Gemm, sgemm, SGEMM);
CHASEBSE_LAPACK(Gemm, dgemm, DGEMM);
CHASEBSE_LAPACK(Gemm, cgemm, CGEMM);
CHASEBSE_LAPACK(Gemm, zgemm, ZGEMM);
CHASEBSE_LAPACK(Trsm, dtrsm, DTRSM);
CHASEBSE_LAPACK(Trsm, ztrsm, ZTRSM);
CHASEBSE_LAPACK(Potrf, dpotrf, DPOTRF);
CHASEBSE_LAPACK(Potrf, zpotrf, ZPOTRF);
CHASEBSE_LAPACK(Getrf, sgetrf, SGETRF);
CHASEBSE_LAPACK(Getrf, dgetrf, DGETRF);
CHASEBSE_LAPACK(Getrf, cgetrf, CGETRF);
CHASEBSE_LAPACK(Getrf, zgetrf, ZGETRF);
CHASEBSE_LAPACK(Getrs, sgetrs, SGETRS);
CHASEBSE_LAPACK(Getrs, dgetrs, DGETRS);
CHASEBSE_LAPACK(Getrs, cgetrs, CGETRS);
CHASEBSE_LAPACK(Getrs, zgetrs, ZGETRS);
CHASEBSE_LAPACK(Gehrd, dgehrd, DGEHRD);
CHASEBSE_LAPACK(Gehrd, dorghr, DORGHR);
CHASEBSE_LAPACK(Syevd, dsyevd, DSYEVD);
CHASEBSE_LAPACK(Heevd, zheevd, ZHEEVD);
CHASEBSE_LAPACK(Syevd, ssyevd, SSYEVD);
CHASEBSE_LAPACK(Heevd, cheevd, CHEEVD);
CHASEBSE_LAPACK(Gesdd, dgesdd, DGESDD);
CHASEBSE_LAPACK(Bdsdc, dbdsdc, DBDSDC);
CHASEBSE_LAPACK(Stev, dstev, DSTEV);
CHASEBSE_LAPACK(ComplexGeev, zgeev, ZGEEV);
CHASEBSE_LAPACK(Gees, dgees, DGEES);
CHASEBSE_LAPACK(Trevc, dtrevc, DTREVC);
CHASEBSE_LAPACK(Trsen, dtrsen, DTRSEN);

} // namespace chasebse::lapack

// The BLAS and LAPACK routines that we call. PETSc declares them for PetscScalar alone.
#pragma once

#include "backend/block.hpp"

// Declares a routine, and makes it known by its name without Fortran's underscore.
#if defined(PETSC_BLASLAPACK_UNDERSCORE)
  #define CHASEBSE_LAPACK(Signature, name)                                                                             \
    extern "C" Signature name##_;                                                                                      \
    constexpr auto name(name##_)
#else
  #define CHASEBSE_LAPACK(Signature, name) extern "C" Signature name
#endif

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

using Gemm = void(Flag, Flag, In, In, In, const void *, const void *, In, const void *, In, const void *, void *, In,
                  Length, Length);
using Trsm = void(Flag, Flag, Flag, Flag, In, In, const void *, const void *, In, void *, In, Length, Length, Length,
                  Length);
using Potrf = void(Flag, In, void *, In, Int &, Length);
using Gehrd = void(In, In, In, double *, In, double *, double *, In, Int &);

using Syevd = void(Flag, Flag, In, void *, In, double *, void *, In, Int *, In, Int &, Length, Length);
using Heevd = void(Flag, Flag, In, void *, In, double *, void *, In, double *, In, Int *, In, Int &, Length, Length);
using Bdsdc = void(Flag, Flag, In, double *, double *, double *, In, double *, In, double *, Int *, double *, Int *,
                   Int &, Length, Length);
using Stev = void(Flag, In, double *, double *, double *, In, double *, Int &, Length);
using Geev = void(Flag, Flag, In, double *, In, double *, double *, double *, In, double *, In, double *, In, Int &,
                  Length, Length);

CHASEBSE_LAPACK(Gemm, sgemm);
CHASEBSE_LAPACK(Gemm, dgemm);
CHASEBSE_LAPACK(Gemm, cgemm);
CHASEBSE_LAPACK(Gemm, zgemm);
CHASEBSE_LAPACK(Trsm, dtrsm);
CHASEBSE_LAPACK(Trsm, ztrsm);
CHASEBSE_LAPACK(Potrf, dpotrf);
CHASEBSE_LAPACK(Potrf, zpotrf);
CHASEBSE_LAPACK(Gehrd, dgehrd);
CHASEBSE_LAPACK(Gehrd, dorghr);
CHASEBSE_LAPACK(Syevd, dsyevd);
CHASEBSE_LAPACK(Heevd, zheevd);
CHASEBSE_LAPACK(Bdsdc, dbdsdc);
CHASEBSE_LAPACK(Stev, dstev);
CHASEBSE_LAPACK(Geev, dgeev);

} // namespace chasebse::lapack

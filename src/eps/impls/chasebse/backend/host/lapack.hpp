// The BLAS and LAPACK routines that we call. PETSc declares them for PetscScalar alone.
#pragma once

#include "backend/block.hpp"

#if defined(PETSC_BLASLAPACK_UNDERSCORE)
  #define CHASEBSE_LAPACK(name) name##_
#else
  #define CHASEBSE_LAPACK(name) name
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

extern "C" {
Gemm CHASEBSE_LAPACK(sgemm), CHASEBSE_LAPACK(dgemm), CHASEBSE_LAPACK(cgemm), CHASEBSE_LAPACK(zgemm);
Trsm CHASEBSE_LAPACK(dtrsm), CHASEBSE_LAPACK(ztrsm);
Potrf CHASEBSE_LAPACK(dpotrf), CHASEBSE_LAPACK(zpotrf);
Gehrd CHASEBSE_LAPACK(dgehrd), CHASEBSE_LAPACK(dorghr);
void CHASEBSE_LAPACK(dsyevd)(Flag, Flag, In, void *, In, double *, void *, In, Int *, In, Int &, Length, Length);
void CHASEBSE_LAPACK(zheevd)(Flag, Flag, In, void *, In, double *, void *, In, double *, In, Int *, In, Int &, Length,
                             Length);
void CHASEBSE_LAPACK(dbdsdc)(Flag, Flag, In, double *, double *, double *, In, double *, In, double *, Int *, double *,
                             Int *, Int &, Length, Length);
void CHASEBSE_LAPACK(dstev)(Flag, In, double *, double *, double *, In, double *, Int &, Length);
void CHASEBSE_LAPACK(dgeev)(Flag, Flag, In, double *, In, double *, double *, double *, In, double *, In, double *, In,
                            Int &, Length, Length);
}

} // namespace chasebse::lapack

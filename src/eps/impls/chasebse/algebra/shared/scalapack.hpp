// The BLACS and ScaLAPACK routines that we call. They come without a header.
#pragma once

#include "backend/host/lapack.hpp"

#include <array>

namespace chasebse::scalapack {

using lapack::Flag;
using lapack::In;
using lapack::Int;
using lapack::Length;
using lapack::versionFor;

// Dense, context, rows, columns, the block's rows and columns, the ranks that have the first block, leading dimension.
using Descriptor = std::array<Int, 9>;
using Of = const Descriptor &;

// A matrix is given by its piece, the row and column at which to begin, counted from one, and its descriptor.
using Potrf = void(Flag, In, void *, In, In, Of, Int &, Length);
using Getrf = void(In, In, void *, In, In, Of, Int *, Int &);
using Getrs = void(Flag, In, In, const void *, In, In, Of, const Int *, void *, In, In, Of, Int &, Length);
using Trsm = void(Flag, Flag, Flag, Flag, In, In, const void *, const void *, In, In, Of, void *, In, In, Of);
using Geadd = void(Flag, In, In, const void *, const void *, In, In, Of, const void *, void *, In, In, Of);
using Gemm = void(Flag, Flag, In, In, In, const void *, const void *, In, In, Of, const void *, In, In, Of,
                  const void *, void *, In, In, Of);

CHASEBSE_LAPACK(Potrf, pdpotrf, PDPOTRF);
CHASEBSE_LAPACK(Potrf, pzpotrf, PZPOTRF);
CHASEBSE_LAPACK(Getrf, psgetrf, PSGETRF);
CHASEBSE_LAPACK(Getrf, pdgetrf, PDGETRF);
CHASEBSE_LAPACK(Getrf, pcgetrf, PCGETRF);
CHASEBSE_LAPACK(Getrf, pzgetrf, PZGETRF);
CHASEBSE_LAPACK(Getrs, psgetrs, PSGETRS);
CHASEBSE_LAPACK(Getrs, pdgetrs, PDGETRS);
CHASEBSE_LAPACK(Getrs, pcgetrs, PCGETRS);
CHASEBSE_LAPACK(Getrs, pzgetrs, PZGETRS);
CHASEBSE_LAPACK(Trsm, pdtrsm, PDTRSM);
CHASEBSE_LAPACK(Trsm, pztrsm, PZTRSM);
CHASEBSE_LAPACK(Geadd, pdgeadd, PDGEADD);
CHASEBSE_LAPACK(Geadd, pzgeadd, PZGEADD);
CHASEBSE_LAPACK(Gemm, pdgemm, PDGEMM);
CHASEBSE_LAPACK(Gemm, pzgemm, PZGEMM);

extern "C" {
Int Csys2blacs_handle(MPI_Comm);
void Cfree_blacs_system_handle(Int);
void Cblacs_gridinit(Int *, Flag, Int, Int);
void Cblacs_gridexit(Int);
void Cblacs_freebuff(Int, Int);
}

} // namespace chasebse::scalapack

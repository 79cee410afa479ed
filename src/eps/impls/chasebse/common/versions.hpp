// All that differs between the versions of PETSc and SLEPc that we support.
#pragma once

#include "common/error.hpp"

#include <slepceps.h>

#include <optional>

#if SLEPC_VERSION_LT(3, 18, 0)
  #error "chasebse needs SLEPc 3.18 or later"
#endif

namespace chasebse {

constexpr bool slepcHasBse = SLEPC_VERSION_GE(3, 22, 0);
constexpr bool slepcHasThreshold = SLEPC_VERSION_GE(3, 23, 0);
constexpr bool slepcCutsNevToPairs = SLEPC_VERSION_LT(3, 24, 0); // in the set-up of a structured problem
constexpr bool slepcSizesBasisFromNest = SLEPC_VERSION_GE(3, 24, 2);

#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems *;
#else
using OptionItems = PetscOptionItems;
#endif

// What ncv, mpd and max_it hold until someone chooses them.
constexpr PetscInt unchosen = SLEPC_VERSION_GE(3, 22, 0) ? PETSC_DETERMINE : PETSC_DEFAULT;

// H = [A B; -conj(B) -conj(A)] as a nest, and the problem type that goes with it.
PetscErrorCode createBse(Mat A, Mat B, Mat *H);
#if SLEPC_VERSION_GE(3, 22, 0)
constexpr EPSProblemType bseProblem = EPS_BSE;
#else
constexpr EPSProblemType bseProblem = EPS_NHEP;
#endif

bool declaresPairs(EPSProblemType type);       // EPS_BSE or EPS_LREP
void markStructured(EPS eps, bool structured); // which has SLEPc derive the partners, where it can

struct Threshold {
  PetscReal value;
  bool relative;
};
std::optional<Threshold> thresholdOf(EPS eps);
PetscErrorCode setAbsoluteThreshold(EPS eps, PetscReal value); // fails where SLEPc has none

// Stand-ins for the host. The CUDA back end is not built on these versions.
#if PETSC_VERSION_LT(3, 19, 0)
inline PetscErrorCode MatDenseGetArrayReadAndMemType(Mat dense, const PetscScalar **array, PetscMemType *where)
{
  *where = PETSC_MEMTYPE_HOST;
  return MatDenseGetArrayRead(dense, array);
}

inline PetscErrorCode MatDenseRestoreArrayReadAndMemType(Mat dense, const PetscScalar **array)
{
  return MatDenseRestoreArrayRead(dense, array);
}

inline PetscErrorCode MatDenseGetArrayWriteAndMemType(Mat dense, PetscScalar **array, PetscMemType *where)
{
  *where = PETSC_MEMTYPE_HOST;
  return MatDenseGetArrayWrite(dense, array);
}

inline PetscErrorCode MatDenseRestoreArrayWriteAndMemType(Mat dense, PetscScalar **array)
{
  return MatDenseRestoreArrayWrite(dense, array);
}
#endif
#if SLEPC_VERSION_LT(3, 20, 0)
inline PetscErrorCode BVGetLeadingDimension(BV basis, PetscInt *ld) { return BVGetSizes(basis, ld, nullptr, nullptr); }
#endif
#if PETSC_VERSION_LT(3, 20, 0)
inline PetscErrorCode MatCreateDenseFromVecType(MPI_Comm comm, VecType, PetscInt localRows, PetscInt localCols,
                                                PetscInt rows, PetscInt cols, PetscInt ld, PetscScalar *array,
                                                Mat *dense)
{
  PetscCall(MatCreateDense(comm, localRows, localCols, rows, cols, array, dense));
  return ld > localRows ? MatDenseSetLDA(*dense, ld) : PETSC_SUCCESS;
}
#endif

} // namespace chasebse

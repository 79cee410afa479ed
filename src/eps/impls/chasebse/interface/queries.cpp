// The public functions that ask about the last solve. Their manual pages are in slepcchasebse.h.
#include "interface/instance.hpp"
#include "interface/options.hpp"

using chasebse::checkQuery;
using chasebse::reportOf;

PetscErrorCode EPSChaseBSEGetCount(EPS eps, EPSChaseBSECount which, PetscLogDouble *count)
{
  PetscFunctionBegin;
  PetscCheck(unsigned(which) <= EPS_CHASEBSE_COPIED_SHARE, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Unknown count");
  PetscCall(checkQuery(eps, count));
  *count = reportOf(eps).counts[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSChaseBSEGetDiagnosis(EPS eps, const char *sentence[])
{
  PetscFunctionBegin;
  PetscCall(checkQuery(eps, sentence));
  *sentence = reportOf(eps).diagnosis.c_str();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSChaseBSEGetZeroModes(EPS eps, PetscInt *count)
{
  PetscFunctionBegin;
  PetscCall(checkQuery(eps, count));
  *count = PetscInt(reportOf(eps).modes.zero);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSChaseBSEGetUnstableModes(EPS eps, PetscInt *count)
{
  PetscFunctionBegin;
  PetscCall(checkQuery(eps, count));
  *count = PetscInt(reportOf(eps).modes.unstable.size());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSChaseBSEGetUnstableMode(EPS eps, PetscInt i, PetscReal *real, PetscReal *imaginary, Vec Vr, Vec Vi)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(EPSChaseBSEGetUnstableModes(eps, &count));
  PetscCheck(0 <= i && i < count, PetscObjectComm(PetscObject(eps)), PETSC_ERR_ARG_OUTOFRANGE,
             "There are %d unstable modes, and none has the index %d", int(count), int(i));
  const auto &mode = reportOf(eps).modes.unstable[i];
  if (real) *real = PetscReal(mode.eigenvalue.real());
  if (imaginary) *imaginary = PetscReal(mode.eigenvalue.imag());
  if (Vr) PetscCall(VecCopy(mode.real, Vr));
  if (Vi) PetscCall(VecCopy(mode.imaginary, Vi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

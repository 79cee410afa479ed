#include "interface/aids.hpp"

#include "common/error.hpp"

#include <slepc/private/stimpl.h>

namespace chasebse {
namespace {

bool transformsBy(EPS eps, STType type)
{
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(PetscObject(eps->st), type, &same));
  return same;
}

} // namespace

bool invertsSpectrum(EPS eps) { return transformsBy(eps, STSINVERT) || transformsBy(eps, STCAYLEY); }

bool keepsWantedStates(EPS eps)
{
  return transformsBy(eps, STSHIFT) || transformsBy(eps, STPRECOND) || invertsSpectrum(eps);
}

void Aids::hide(EPS eps)
{
  ST st = eps->st;
  const bool transformed = !transformsBy(eps, STSHIFT) || (st->sigma_set && st->sigma != PetscScalar(0));
  const auto name = [&](const std::string &aid) { unused += (unused.empty() ? "" : ", ") + aid; };
  // In these categories SLEPc accepts the transformation with any choice of eigenvalues, and maps none back.
  eps->categ = transformsBy(eps, STPRECOND) ? EPS_CATEGORY_PRECOND
               : transformed                ? EPS_CATEGORY_CONTOUR
                                            : EPS_CATEGORY_OTHER;
  unused.clear();
  if (transformed) name(format("the spectral transformation (%s)", PetscObject(st)->type_name));
  if (eps->extraction != EPS_RITZ) name("the extraction");
  if (eps->balance != EPS_BALANCE_NONE) name("the balancing");
  if (unused.empty()) return;

  // After the solve SLEPc would take a shift out of the matrix that was never put in.
  if (transformed && st->matmode == ST_MATMODE_INPLACE) check(STSetMatMode(st, ST_MATMODE_COPY));
  hidden = Hidden{eps->extraction, eps->balance, transformed && st->state != ST_STATE_SETUP};
  eps->extraction = EPS_RITZ;
  eps->balance = EPS_BALANCE_USER; // the one kind for which EPSSetUp() leaves the transformation alone
  if (hidden->transformation) st->state = ST_STATE_SETUP;
}

void Aids::restore(EPS eps)
{
  if (!hidden) return;
  // The application may have chosen anew since the set-up.
  if (eps->extraction == EPS_RITZ) eps->extraction = hidden->extraction;
  if (eps->balance == EPS_BALANCE_USER) eps->balance = hidden->balance;
  if (hidden->transformation) eps->st->state = ST_STATE_INITIAL;
  hidden.reset();
}

} // namespace chasebse

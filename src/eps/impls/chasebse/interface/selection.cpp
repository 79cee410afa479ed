#include "interface/selection.hpp"

#include "interface/aids.hpp"

#include <algorithm>

namespace chasebse {
namespace {

bool asksForTarget(EPS eps) { return eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL; }

} // namespace

void refuseIf(bool condition, const char *feature, const char *instead)
{
  if (condition) throw Error(PETSC_ERR_SUP, format("chasebse does not offer %s; use %s", feature, instead));
}

void chooseEigenvalues(EPS eps, bool &ownWhich)
{
  const bool hermitian = eps->problem_type == EPS_HEP, declared = declaresPairs(eps->problem_type);
  if (ownWhich && eps->which == EPS_SMALLEST_REAL && !hermitian) eps->which = EPSWhich(0);

  PetscScalar sigma = 0;
  check(STGetShift(eps->st, &sigma));
  const bool implied = !eps->which && invertsSpectrum(eps);
  refuseIf(implied && sigma != PetscScalar(0) && sigma != eps->target, "a shift in place of a target", "-eps_target");
  if (implied) eps->which = EPS_TARGET_MAGNITUDE;
  if (!eps->which) {
    eps->which = hermitian ? EPS_SMALLEST_REAL : EPS_SMALLEST_MAGNITUDE;
    ownWhich = hermitian;
  }

  const bool interior = eps->which == EPS_ALL || (asksForTarget(eps) && eps->target != PetscScalar(0));
  refuseIf(!interior && !asksForTarget(eps) && eps->which != EPS_SMALLEST_MAGNITUDE &&
               !(hermitian && eps->which == EPS_SMALLEST_REAL),
           "other eigenvalues than those of smallest magnitude, around a target or in an interval, or the smallest "
           "real ones of a Hermitian matrix");
  const auto threshold = thresholdOf(eps);
  refuseIf(threshold && threshold->relative, "a relative threshold");
  refuseIf(threshold && interior, "a threshold beside a target or an interval", "-eps_interval alone");
  if (eps->which == EPS_ALL && !(eps->inta < eps->intb))
    throw Error(PETSC_ERR_ARG_WRONGSTATE, "All eigenvalues are asked for, but in no interval; give -eps_interval a,b");

  if (declared && eps->which == EPS_TARGET_REAL) eps->which = EPS_TARGET_MAGNITUDE; // the same, for real eigenvalues
  // SLEPc derives partners only for eigenvalues that were chosen by magnitude. Those of a window are stored one by one.
  markStructured(eps, derivesPartners(eps));
}

Which whichOf(EPS eps, const Counting &counting, bool positive, double unit, double largest)
{
  const auto scaled = [&](double value) { return std::clamp(value / unit, -largest, largest); };
  const bool declared = derivesPartners(eps); // then we see the positive half
  Which which;
  which.partners = counting.perState == 2;
  which.tolerance = eps->tol;
  which.count =
      eps->nev ? counting.perState * counting.statesFor(eps->nev) : eps->n; // without nev the threshold decides
  which.positive = positive && !declared;
  if (which.positive && eps->nev) which.count = eps->nev;
  if (const auto threshold = thresholdOf(eps)) which.radius = threshold->value / unit;

  if (eps->which == EPS_ALL) {
    const double low = scaled(eps->inta), high = scaled(eps->intb);
    which.count = eps->n;
    which.target = (low + high) / 2;
    which.radius = (high - low) / 2;
  } else if (const double target = scaled(PetscRealPart(eps->target)); asksForTarget(eps) && target != 0) {
    which.target = declared ? std::abs(target) : target;
    if (!declared) which.count = eps->nev;
  } else if (eps->problem_type == EPS_HEP && eps->which != EPS_SMALLEST_REAL) which.target = 0;
  return which;
}

void setUpSorting(EPS eps, PetscScalar &target)
{
  SlepcSC order = eps->sc;
  order->comparison = eps->which == EPS_ALL || eps->which == EPS_SMALLEST_REAL ? SlepcCompareSmallestReal
                      : asksForTarget(eps) && eps->target != PetscScalar(0)    ? SlepcCompareTargetReal
                                                                               : SlepcCompareSmallestMagnitude;
  target = derivesPartners(eps) ? PetscAbsReal(PetscRealPart(eps->target)) : eps->target;
  order->comparisonctx = &target;
  order->map = nullptr;
  order->mapobj = nullptr;
}

} // namespace chasebse

#include "selection.hpp"

#include <algorithm>

namespace chasebse {
namespace {

bool asksForTarget(EPS eps) { return eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL; }

// SLEPc hands out the pairs of a structured problem only if they were chosen by magnitude. So a window goes by the name of
// its middle, until the application names something else.
void disguiseWindow(EPS eps, Context &context)
{
  context.disguise = {eps->target, eps->inta / 2 + eps->intb / 2};
  eps->which = EPS_TARGET_MAGNITUDE;
  eps->target = context.disguise->middle;
}

void dropDisguise(EPS eps, Context &context)
{
  if (context.disguise && eps->target == context.disguise->middle) {
    if (eps->which == EPS_TARGET_MAGNITUDE) eps->which = EPS_ALL;
    eps->target = context.disguise->target;
  }
  context.disguise.reset();
}

} // namespace

bool asksForWindow(EPS eps) { return eps->which == EPS_ALL || contextOf(eps)->disguise; }

void chooseEigenvalues(EPS eps)
{
  Context &context = *contextOf(eps);
  const bool hermitian = eps->problem_type == EPS_HEP, declared = declaresPairs(eps->problem_type);
  dropDisguise(eps, context);
  if (context.ownWhich && eps->which == EPS_SMALLEST_REAL && !hermitian) eps->which = EPSWhich(0);

  PetscScalar sigma = 0;
  check(STGetShift(eps->st, &sigma));
  const bool implied = !eps->which && invertsSpectrum(eps);
  refuseIf(implied && sigma != PetscScalar(0) && sigma != eps->target, "a shift in place of a target", "-eps_target");
  if (implied) eps->which = EPS_TARGET_MAGNITUDE;
  if (!eps->which) {
    eps->which = hermitian ? EPS_SMALLEST_REAL : EPS_SMALLEST_MAGNITUDE;
    context.ownWhich = hermitian;
  }

  const bool interior = eps->which == EPS_ALL || (asksForTarget(eps) && eps->target != PetscScalar(0));
  refuseIf(!interior && !asksForTarget(eps) && eps->which != EPS_SMALLEST_MAGNITUDE && !(hermitian && eps->which == EPS_SMALLEST_REAL),
           "other eigenvalues than those of smallest magnitude, around a target or in an interval, or the smallest real ones "
           "of a Hermitian matrix");
  const auto threshold = thresholdOf(eps);
  refuseIf(threshold && threshold->relative, "a relative threshold");
  refuseIf(threshold && interior, "a threshold beside a target or an interval", "-eps_interval alone");
  if (eps->which == EPS_ALL && !(eps->inta < eps->intb))
    throw Error(PETSC_ERR_ARG_WRONGSTATE, "All eigenvalues are asked for, but in no interval; give -eps_interval a,b");

  if (declared && eps->which == EPS_TARGET_REAL) eps->which = EPS_TARGET_MAGNITUDE; // the same, for real eigenvalues
  if (declared && eps->which == EPS_ALL) disguiseWindow(eps, context);
}

Demand demandOf(EPS eps, const Counting &counting, double unit, double largest)
{
  const auto scaled = [&](double value) { return std::clamp(value / unit, -largest, largest); };
  const bool declared = counting.width > counting.perState; // then SLEPc adds the partners, and we see the positive half
  Demand demand;
  demand.partners = counting.perState == 2;
  demand.tolerance = eps->tol;
  demand.count = eps->nev ? counting.perState * counting.statesFor(eps->nev) : eps->n; // without nev the threshold decides
  if (const auto threshold = thresholdOf(eps)) demand.radius = threshold->value / unit;

  if (asksForWindow(eps)) {
    double low = scaled(eps->inta), high = scaled(eps->intb);
    if (declared) std::tie(low, high) = std::pair(std::max({low, -high, 0.0}), std::max(high, -low));
    demand.count = eps->n;
    demand.centre = (low + high) / 2;
    demand.radius = (high - low) / 2;
  } else if (const double target = scaled(PetscRealPart(eps->target)); asksForTarget(eps) && target != 0) {
    demand.centre = declared ? std::abs(target) : target;
    if (!declared) demand.count = eps->nev;
  } else if (eps->problem_type == EPS_HEP && eps->which != EPS_SMALLEST_REAL) demand.centre = 0;
  return demand;
}

PetscErrorCode setUpSorting(EPS eps)
{
  SlepcSC order = eps->sc;
  order->comparison = asksForWindow(eps) || eps->which == EPS_SMALLEST_REAL ? SlepcCompareSmallestReal
                      : asksForTarget(eps) && eps->target != PetscScalar(0)  ? SlepcCompareTargetReal
                                                                             : SlepcCompareSmallestMagnitude;
  contextOf(eps)->sortingTarget = declaresPairs(eps->problem_type) ? PetscAbsReal(PetscRealPart(eps->target)) : eps->target;
  order->comparisonctx = &contextOf(eps)->sortingTarget;
  order->map = nullptr;
  order->mapobj = nullptr;
  return PETSC_SUCCESS;
}

} // namespace chasebse

// The options: from the database, by function, and as EPSView() shows them.
#include "interface/context.hpp"

#include <sstream>

namespace chasebse {
namespace {

constexpr std::array precisions{"fp32", "fp64", "tf32", "bf16"};
constexpr std::array starts{"diagonal", "random"};
constexpr std::array projections{"hermitian", "nonhermitian"};

// As with SLEPc's own types, a setter does nothing on an EPS of another type, and a getter fails.
template <class Value> PetscErrorCode set(EPS eps, Value Options::*option, Value value, bool valid, const char *rule)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eps, EPS_CLASSID, 1);
  PetscValidLogicalCollectiveReal(eps, PetscReal(value), 2);
  PetscCheck(valid, PetscObjectComm(PetscObject(eps)), PETSC_ERR_ARG_OUTOFRANGE, "%s", rule);
  if (Context *context = contextOf(eps); context && context->options.*option != value) {
    context->options.*option = value;
    eps->state = EPS_STATE_INITIAL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class Value, class Read> PetscErrorCode query(EPS eps, Value *value, Read read)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eps, EPS_CLASSID, 1);
  PetscCheck(value, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The place for the result is NULL");
  PetscCheck(contextOf(eps), PetscObjectComm(PetscObject(eps)), PETSC_ERR_ARG_WRONG, "The EPS is not of type chasebse");
  *value = read(*contextOf(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class Value> PetscErrorCode get(EPS eps, Value Options::*option, Value *value)
{
  return query(eps, value, [&](const Context &context) { return context.options.*option; });
}

} // namespace

PetscErrorCode setFromOptions(EPS eps, OptionItems PetscOptionsObject)
{
  Options o = contextOf(eps)->options;
  PetscInt precision = o.precision, start = o.start, projection = o.projection;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "EPS chasebse Options");
  PetscCall(PetscOptionsEList("-eps_chasebse_precision", "Precision of the filter", "EPSChaseBSESetPrecision",
                              precisions.data(), PetscInt(precisions.size()), precisions[precision], &precision,
                              nullptr));
  PetscCall(PetscOptionsEList("-eps_chasebse_start", "First basis", "EPSChaseBSESetStart", starts.data(),
                              PetscInt(starts.size()), starts[start], &start, nullptr));
  PetscCall(PetscOptionsEList("-eps_chasebse_projection", "Rayleigh-Ritz variant", "EPSChaseBSESetProjection",
                              projections.data(), PetscInt(projections.size()), projections[projection], &projection,
                              nullptr));
  PetscCall(PetscOptionsBool("-eps_chasebse_corrections", "Take correction steps where they beat the filter",
                             "EPSChaseBSESetCorrections", o.corrections, &o.corrections, nullptr));
  PetscCall(PetscOptionsBool("-eps_chasebse_warm_start", "Start from the basis of the last solve",
                             "EPSChaseBSESetWarmStart", o.warmStart, &o.warmStart, nullptr));
  PetscCall(PetscOptionsInt("-eps_chasebse_max_degree", "Highest degree of the filter, 0 for automatic",
                            "EPSChaseBSESetMaxDegree", o.maxDegree, &o.maxDegree, nullptr));
  PetscCall(PetscOptionsReal("-eps_chasebse_upper_bound", "Top of the spectrum, 0 to estimate it",
                             "EPSChaseBSESetUpperBound", o.upperBound, &o.upperBound, nullptr));
  PetscCall(PetscOptionsReal("-eps_chasebse_assembly_budget",
                             "MB a rank may spend on a dense copy of a shell or sparse matrix",
                             "EPSChaseBSESetAssemblyBudget", o.assemblyBudget, &o.assemblyBudget, nullptr));
  PetscCall(PetscOptionsBool("-eps_chasebse_whole_space", "Take the whole space where a dense solve is cheaper",
                             "EPSChaseBSESetWholeSpace", o.wholeSpace, &o.wholeSpace, nullptr));
  PetscCall(PetscOptionsReal("-eps_chasebse_basis_budget", "MB a rank may spend on a growing basis or the whole space",
                             "EPSChaseBSESetBasisBudget", o.basisBudget, &o.basisBudget, nullptr));
  PetscCall(PetscOptionsBool("-eps_chasebse_instabilities", "Hand over unstable modes, in place of an error",
                             "EPSChaseBSESetInstabilities", o.instabilities, &o.instabilities, nullptr));
  PetscCall(PetscOptionsInt("-eps_chasebse_seed", "Seed of the random columns", "EPSChaseBSESetSeed", o.seed, &o.seed,
                            nullptr));
  PetscCall(PetscOptionsBool("-eps_chasebse_hand_back_notice", "Say on standard error why Krylov-Schur gets a problem",
                             "EPSChaseBSESetHandBackNotice", o.handBackNotice, &o.handBackNotice, nullptr));
  PetscCall(EPSChaseBSESetPrecision(eps, EPSChaseBSEPrecision(precision)));
  PetscCall(EPSChaseBSESetStart(eps, EPSChaseBSEStart(start)));
  PetscCall(EPSChaseBSESetProjection(eps, EPSChaseBSEProjection(projection)));
  PetscCall(EPSChaseBSESetCorrections(eps, o.corrections));
  PetscCall(EPSChaseBSESetWarmStart(eps, o.warmStart));
  PetscCall(EPSChaseBSESetMaxDegree(eps, o.maxDegree));
  PetscCall(EPSChaseBSESetUpperBound(eps, o.upperBound));
  PetscCall(EPSChaseBSESetAssemblyBudget(eps, o.assemblyBudget));
  PetscCall(EPSChaseBSESetWholeSpace(eps, o.wholeSpace));
  PetscCall(EPSChaseBSESetBasisBudget(eps, o.basisBudget));
  PetscCall(EPSChaseBSESetInstabilities(eps, o.instabilities));
  PetscCall(EPSChaseBSESetSeed(eps, o.seed));
  PetscCall(EPSChaseBSESetHandBackNotice(eps, o.handBackNotice));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode view(EPS eps, PetscViewer viewer)
{
  const Context &context = *contextOf(eps);
  const Options &o = context.options;
  PetscBool ascii = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare(PetscObject(viewer), PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  precision %s, %s start, %s projection, corrections %s, warm start %s\n",
                                   precisions[o.precision], starts[o.start], projections[o.projection],
                                   o.corrections ? "on" : "off", o.warmStart ? "on" : "off"));
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  seed %" PetscInt_FMT ", assembly budget %g MB, basis budget %g MB, whole space %s\n", o.seed,
      double(o.assemblyBudget), double(o.basisBudget), o.wholeSpace ? "allowed" : "forbidden"));
  if (o.maxDegree) PetscCall(PetscViewerASCIIPrintf(viewer, "  degrees up to %" PetscInt_FMT "\n", o.maxDegree));
  if (o.upperBound != 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  upper bound %g\n", double(o.upperBound)));
  if (!context.aids.unused.empty())
    PetscCall(PetscViewerASCIIPrintf(viewer, "  not needed, and so not used: %s\n", context.aids.unused.c_str()));
  std::istringstream lines(context.report.account + context.report.diagnosis);
  for (std::string line; std::getline(lines, line);) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace chasebse

using chasebse::get;
using chasebse::Options;
using chasebse::set;

// All setters are logically collective. Each getter is not collective and returns what its setter set.

/*@C
   EPSChaseBSESetPrecision - Sets the precision of the products in the filter and the correction steps.

   Options Database Key:
.  -eps_chasebse_precision (fp32|fp64|tf32|bf16) - the precision

   Note:
   The solver moves to a wider precision by itself where a narrow one stalls.
@*/
PetscErrorCode EPSChaseBSESetPrecision(EPS eps, EPSChaseBSEPrecision precision)
{
  return set(eps, &Options::precision, precision, unsigned(precision) <= EPS_CHASEBSE_BF16, "Unknown precision");
}

PetscErrorCode EPSChaseBSEGetPrecision(EPS eps, EPSChaseBSEPrecision *precision)
{
  return get(eps, &Options::precision, precision);
}

/*@C
   EPSChaseBSESetStart - Sets where the first basis comes from.

   Options Database Key:
.  -eps_chasebse_start (diagonal|random) - the start
@*/
PetscErrorCode EPSChaseBSESetStart(EPS eps, EPSChaseBSEStart start)
{
  return set(eps, &Options::start, start, unsigned(start) <= EPS_CHASEBSE_START_RANDOM, "Unknown start");
}

PetscErrorCode EPSChaseBSEGetStart(EPS eps, EPSChaseBSEStart *start) { return get(eps, &Options::start, start); }

/*@C
   EPSChaseBSESetProjection - Sets the variant of the oblique Rayleigh-Ritz step.

   Options Database Key:
.  -eps_chasebse_projection (hermitian|nonhermitian) - the variant

   Note:
   The non-Hermitian one is slower, and its eigenvalues converge only as fast as the residuals.
@*/
PetscErrorCode EPSChaseBSESetProjection(EPS eps, EPSChaseBSEProjection projection)
{
  return set(eps, &Options::projection, projection, unsigned(projection) <= EPS_CHASEBSE_PROJECTION_NONHERMITIAN,
             "Unknown projection");
}

PetscErrorCode EPSChaseBSEGetProjection(EPS eps, EPSChaseBSEProjection *projection)
{
  return get(eps, &Options::projection, projection);
}

/*@C
   EPSChaseBSESetCorrections - Allows preconditioned correction steps in place of the filter, as long as
   they gain more for each product. They are on by default.

   Options Database Key:
.  -eps_chasebse_corrections (true|false) - false leaves the filter alone
@*/
PetscErrorCode EPSChaseBSESetCorrections(EPS eps, PetscBool corrections)
{
  return set(eps, &Options::corrections, corrections, true, "");
}

PetscErrorCode EPSChaseBSEGetCorrections(EPS eps, PetscBool *corrections)
{
  return get(eps, &Options::corrections, corrections);
}

/*@C
   EPSChaseBSESetWarmStart - Lets a solve start from the basis of the last one on this EPS, as it does by default.

   Options Database Key:
.  -eps_chasebse_warm_start (true|false) - false makes each solve independent of the earlier ones

   Note:
   EPSSetInitialSpace() takes precedence, and EPSReset() forgets the basis.
@*/
PetscErrorCode EPSChaseBSESetWarmStart(EPS eps, PetscBool warmStart)
{
  return set(eps, &Options::warmStart, warmStart, true, "");
}

PetscErrorCode EPSChaseBSEGetWarmStart(EPS eps, PetscBool *warmStart)
{
  return get(eps, &Options::warmStart, warmStart);
}

/*@C
   EPSChaseBSESetMaxDegree - Limits the degree of the filter in one iteration.

   Options Database Key:
.  -eps_chasebse_max_degree degree - the degree in H^2; the default, 0, leaves it to the spectrum and the precision
@*/
PetscErrorCode EPSChaseBSESetMaxDegree(EPS eps, PetscInt degree)
{
  return set(eps, &Options::maxDegree, degree, degree >= 0, "The degree must not be negative");
}

PetscErrorCode EPSChaseBSEGetMaxDegree(EPS eps, PetscInt *degree) { return get(eps, &Options::maxDegree, degree); }

/*@C
   EPSChaseBSESetUpperBound - Gives the filter the top of the spectrum, which it raises if it is too low.

   Options Database Key:
.  -eps_chasebse_upper_bound bound - in the unit of the matrix; the default, 0, takes it from Lanczos steps
@*/
PetscErrorCode EPSChaseBSESetUpperBound(EPS eps, PetscReal bound)
{
  return set(eps, &Options::upperBound, bound, !PetscIsInfOrNanReal(bound), "The upper bound must be finite");
}

PetscErrorCode EPSChaseBSEGetUpperBound(EPS eps, PetscReal *bound) { return get(eps, &Options::upperBound, bound); }

/*@C
   EPSChaseBSESetAssemblyBudget - Sets how much memory a rank may spend on a dense copy of a matrix that is not dense.

   Options Database Key:
.  -eps_chasebse_assembly_budget megabytes - 1024 by default

   Note:
   A shell is assembled if the copy fits and is cheaper than the iteration would be. Give 0 for a
   shell whose product is far cheaper than a dense one.
@*/
PetscErrorCode EPSChaseBSESetAssemblyBudget(EPS eps, PetscReal megabytes)
{
  return set(eps, &Options::assemblyBudget, megabytes, megabytes >= 0, "The assembly budget must not be negative");
}

PetscErrorCode EPSChaseBSEGetAssemblyBudget(EPS eps, PetscReal *megabytes)
{
  return get(eps, &Options::assemblyBudget, megabytes);
}

/*@C
   EPSChaseBSESetWholeSpace - Allows a dense solve on the whole space where that is cheaper than the iteration and fits
   the basis budget, as it is by default.

   Options Database Key:
.  -eps_chasebse_whole_space (true|false) - false takes the whole space only if the basis needs all of it
@*/
PetscErrorCode EPSChaseBSESetWholeSpace(EPS eps, PetscBool allowed)
{
  return set(eps, &Options::wholeSpace, allowed, true, "");
}

PetscErrorCode EPSChaseBSEGetWholeSpace(EPS eps, PetscBool *allowed) { return get(eps, &Options::wholeSpace, allowed); }

/*@C
   EPSChaseBSESetBasisBudget - Sets how much memory a rank may spend on a basis that is larger than the solve needs: one
   that grows to save products with a shell, or the whole space.

   Options Database Key:
.  -eps_chasebse_basis_budget megabytes - 4096 by default

   Note:
   Whatever the budget, the ranks of a node spend at most half of its memory in that way.
@*/
PetscErrorCode EPSChaseBSESetBasisBudget(EPS eps, PetscReal megabytes)
{
  return set(eps, &Options::basisBudget, megabytes, megabytes >= 0, "The basis budget must not be negative");
}

PetscErrorCode EPSChaseBSEGetBasisBudget(EPS eps, PetscReal *megabytes)
{
  return get(eps, &Options::basisBudget, megabytes);
}

/*@C
   EPSChaseBSESetInstabilities - Lets the solve of an unstable system return its stable states. By default it is an
error.

   Options Database Key:
.  -eps_chasebse_instabilities (true|false) - true sets the unstable modes aside for EPSChaseBSEGetUnstableMode()
@*/
PetscErrorCode EPSChaseBSESetInstabilities(EPS eps, PetscBool allowed)
{
  return set(eps, &Options::instabilities, allowed, true, "");
}

PetscErrorCode EPSChaseBSEGetInstabilities(EPS eps, PetscBool *allowed)
{
  return get(eps, &Options::instabilities, allowed);
}

/*@C
   EPSChaseBSESetSeed - Sets the seed of the random columns. They do not depend on the number of ranks.

   Options Database Key:
.  -eps_chasebse_seed seed - 0 by default
@*/
PetscErrorCode EPSChaseBSESetSeed(EPS eps, PetscInt seed) { return set(eps, &Options::seed, seed, true, ""); }

PetscErrorCode EPSChaseBSEGetSeed(EPS eps, PetscInt *seed) { return get(eps, &Options::seed, seed); }

/*@C
   EPSChaseBSESetHandBackNotice - Sets whether a line on standard error says why a problem is left to the real
   Krylov-Schur, as it does by default. See EPSChaseBSESetTakeOver().

   Options Database Key:
.  -eps_chasebse_hand_back_notice (true|false) - false leaves the reason to EPSView()
@*/
PetscErrorCode EPSChaseBSESetHandBackNotice(EPS eps, PetscBool notice)
{
  return set(eps, &Options::handBackNotice, notice, true, "");
}

PetscErrorCode EPSChaseBSEGetHandBackNotice(EPS eps, PetscBool *notice)
{
  return get(eps, &Options::handBackNotice, notice);
}

/*@C
   EPSChaseBSEGetCount - Gets a measure of what the last solve spent.

   Not Collective

   Note:
   An eigenvector of a BSE matrix takes two real columns, and one of a Hermitian matrix one.
@*/
PetscErrorCode EPSChaseBSEGetCount(EPS eps, EPSChaseBSECount which, PetscLogDouble *count)
{
  PetscCheck(unsigned(which) <= EPS_CHASEBSE_BYTES_HELD, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Unknown count");
  return chasebse::query(eps, count, [&](const chasebse::Context &context) { return context.report.counts[which]; });
}

/*@C
   EPSChaseBSEGetDiagnosis - Gets a sentence on why the last solve failed, which is empty if it did not.

   Not Collective

   Note:
   The text belongs to the EPS and lasts until its next set-up.
@*/
PetscErrorCode EPSChaseBSEGetDiagnosis(EPS eps, const char *sentence[])
{
  return chasebse::query(eps, sentence,
                         [](const chasebse::Context &context) { return context.report.diagnosis.c_str(); });
}

/*@C
   EPSChaseBSEGetZeroModes - Gets the number of zero modes that the last solve has found.

   Not Collective

   Note:
   Those of a BSE matrix are not among the eigenpairs. Those of a Hermitian matrix are.
@*/
PetscErrorCode EPSChaseBSEGetZeroModes(EPS eps, PetscInt *count)
{
  return chasebse::query(eps, count,
                         [](const chasebse::Context &context) { return PetscInt(context.report.modes.zero); });
}

/*@C
   EPSChaseBSEGetUnstableModes - Gets the number of unstable modes that the last solve has set aside.

   Not Collective
@*/
PetscErrorCode EPSChaseBSEGetUnstableModes(EPS eps, PetscInt *count)
{
  return chasebse::query(
      eps, count, [](const chasebse::Context &context) { return PetscInt(context.report.modes.unstable.size()); });
}

/*@C
   EPSChaseBSEGetUnstableMode - Gets the eigenvalue and the right eigenvector of an unstable mode, the largest first.

   Collective if a vector is given

   Output Parameters:
+  real, imaginary - the parts of the eigenvalue; of a conjugate pair, the one above the real axis
-  Vr, Vi - the eigenvector, of norm 1, as EPSGetEigenvector() would give it

   Note:
   Any output may be NULL.
@*/
PetscErrorCode EPSChaseBSEGetUnstableMode(EPS eps, PetscInt i, PetscReal *real, PetscReal *imaginary, Vec Vr, Vec Vi)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(EPSChaseBSEGetUnstableModes(eps, &count));
  PetscCheck(0 <= i && i < count, PetscObjectComm(PetscObject(eps)), PETSC_ERR_ARG_OUTOFRANGE,
             "There are %d unstable modes, and none has the index %d", int(count), int(i));
  const auto &mode = chasebse::contextOf(eps)->report.modes.unstable[i];
  if (real) *real = PetscReal(mode.eigenvalue.real());
  if (imaginary) *imaginary = PetscReal(mode.eigenvalue.imag());
  if (Vr) PetscCall(VecCopy(mode.real, Vr));
  if (Vi) PetscCall(VecCopy(mode.imaginary, Vi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#include "interface/takeover.hpp"

#include "interface/aids.hpp"
#include "interface/attached.hpp"
#include "interface/instance.hpp"
#include "interface/options.hpp"

namespace chasebse {
namespace {

// An asymmetry that costs less than one digit of the tolerance is noise, as in Yambo's magnons. More may be lifetimes.
constexpr double nearMiss = 10;

struct Guest {
  static constexpr const char *key = "ChaseBSEGuest";

  _EPSOps host{};      // the methods of the real Krylov-Schur
  bool active = false; // we are set up to solve
  bool optionsRead = false;
  std::string declined;                                  // why not
  PetscInt nev = 0, ncv = 0, mpd = 0, maxIterations = 0; // as the application left them
};

Guest &guestOf(EPS eps) { return *attached<Guest>(eps); }

// A matrix that claims the structure and lacks it is an error: Krylov-Schur would be silently wrong on it.
bool hostCanHelp(EPS eps, const Error &error)
{
  if (error.code == PETSC_ERR_SUP) return true;
  const bool content =
      error.code == PETSC_ERR_ARG_WRONG || error.code == PETSC_ERR_ARG_SIZ || error.code == PETSC_ERR_USER_INPUT;
  return content && eps->problem_type == EPS_NHEP;
}

PetscErrorCode setUpHost(EPS eps)
{
  Guest &guest = guestOf(eps);

  PetscFunctionBegin;
  if (std::exchange(guest.active, false) && eps->nev == guest.nev) {
    eps->ncv = guest.ncv;
    eps->mpd = guest.mpd;
    eps->max_it = guest.maxIterations;
  }
  PetscCall(reset(eps));
  eps->reason = EPS_CONVERGED_ITERATING;
  markStructured(eps, true); // which a window undoes
  eps->categ = EPS_CATEGORY_KRYLOV;
  eps->ops->setupsort = guest.host.setupsort;
  eps->ops->backtransform = guest.host.backtransform;
  eps->ops->computevectors = guest.host.computevectors;
  eps->ops->solve = guest.host.solve;
  if (optionsOf(eps)->handBackNotice)
    PetscCall(PetscFPrintf(PetscObjectComm(PetscObject(eps)), PETSC_STDERR,
                           "chasebse: handing this problem back to Krylov-Schur. %s\n", guest.declined.c_str()));
  PetscCall(guest.host.setup(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// What is wrong with the entries of a matrix shows only in the solve.
PetscErrorCode solveAsGuest(EPS eps)
{
  PetscFunctionBegin;
  Options options = *optionsOf(eps);
  // Krylov-Schur would take such a matrix for Hermitian too, and not say how far its results hold.
  if (eps->problem_type == EPS_HEP) options.acceptAsymmetry = PETSC_TRUE;
  auto error = trySolve(eps, options);
  const Report &report = reportOf(eps);
  if (!error && eps->problem_type == EPS_NHEP && report.inexactStructure && report.reached < nearMiss * eps->tol) {
    options.acceptAsymmetry = PETSC_TRUE;
    error = trySolve(eps, options);
  }
  // Small lifetimes pass for rounding, and an eigenvalue just off zero may never meet a relative tolerance.
  const bool beyondUs = eps->reason == EPS_DIVERGED_BREAKDOWN &&
                        (eps->problem_type == EPS_HEP || (eps->problem_type == EPS_NHEP && report.inexactStructure));
  if (!(error ? hostCanHelp(eps, *error) : beyondUs)) {
    // Such an application does not know to ask.
    if (report.modes.zero && eps->problem_type != EPS_HEP && optionsOf(eps)->handBackNotice)
      PetscCall(PetscFPrintf(PetscObjectComm(PetscObject(eps)), PETSC_STDERR,
                             "chasebse: %d zero modes are not among the eigenpairs\n", int(report.modes.zero)));
    if (eps->reason > 0 && !report.diagnosis.empty())
      PetscCall(
          PetscFPrintf(PetscObjectComm(PetscObject(eps)), PETSC_STDERR, "chasebse: %s\n", report.diagnosis.c_str()));
    PetscFunctionReturn(raise(eps, error));
  }

  guestOf(eps).declined = report.diagnosis;
  eps->state = EPS_STATE_INITIAL;
  eps->nconv = 0;
  const auto ourSetUp = std::exchange(eps->ops->setup, setUpHost);
  const PetscErrorCode status = EPSSetUp(eps);
  eps->ops->setup = ourSetUp;
  PetscCall(status);
  eps->its = 0;
  for (PetscInt i = 0; i < eps->ncv; i++) {
    eps->eigr[i] = eps->eigi[i] = eps->errest[i] = 0;
    eps->perm[i] = i;
  }
  PetscUseTypeMethod(eps, solve);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode setUpAsGuest(EPS eps)
{
  Guest &guest = guestOf(eps);

  PetscFunctionBegin;
  if (!std::exchange(guest.optionsRead, true)) { // the application may set the type after reading its options
    PetscObjectOptionsBegin(PetscObject(eps));
    PetscCall(setFromOptions(eps, PetscOptionsObject));
    PetscOptionsEnd();
  }
  if (!guest.active || !ncvIsOurs(eps)) {
    guest.ncv = eps->ncv;
    guest.mpd = eps->mpd;
    guest.maxIterations = eps->max_it;
  }

  const auto error = trySetUp(eps, [](EPS eps) {
    if (!eps->which && !invertsSpectrum(eps) && !declaresPairs(eps->problem_type))
      throw Error(PETSC_ERR_SUP, "The default of this problem type is the largest eigenvalues");
  });
  if (error && hostCanHelp(eps, *error)) {
    guest.declined = error->what();
    PetscFunctionReturn(setUpHost(eps));
  }
  PetscCall(raise(eps, error));
  guest.active = true;
  guest.nev = eps->nev;
  eps->ops->solve = solveAsGuest;
  installResultMethods(eps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode setGuestFromOptions(EPS eps, OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  guestOf(eps).optionsRead = true;
  PetscCall(guestOf(eps).host.setfromoptions(eps, PetscOptionsObject));
  PetscCall(setFromOptions(eps, PetscOptionsObject));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode viewGuest(EPS eps, PetscViewer viewer)
{
  const Guest &guest = guestOf(eps);
  PetscBool ascii = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare(PetscObject(viewer), PETSCVIEWERASCII, &ascii));
  if (ascii && guest.active)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  solved by chasebse, which has taken over this type\n"));
  else if (ascii && !guest.declined.empty())
    PetscCall(PetscViewerASCIIPrintf(viewer, "  solved by Krylov-Schur itself. %s\n", guest.declined.c_str()));
  PetscCall(guest.active ? view(eps, viewer) : guest.host.view(eps, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode resetGuest(EPS eps)
{
  PetscFunctionBegin;
  if (guestOf(eps).host.reset) PetscCall(guestOf(eps).host.reset(eps));
  PetscCall(reset(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode destroyGuest(EPS eps)
{
  PetscFunctionBegin;
  PetscCall(guestOf(eps).host.destroy(eps));
  PetscCall(detach<Guest>(eps));
  PetscCall(destroyInstance(eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace

PetscErrorCode createGuest(EPS eps)
{
  PetscFunctionBegin;
  PetscCall(EPSCreate_KrylovSchur(eps));
  PetscCall(createInstance(eps));
  PetscCall(attach<Guest>(eps));
  guestOf(eps).host = *eps->ops;
  eps->ops->setup = setUpAsGuest;
  eps->ops->setfromoptions = setGuestFromOptions;
  eps->ops->view = viewGuest;
  eps->ops->reset = resetGuest;
  eps->ops->destroy = destroyGuest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace chasebse

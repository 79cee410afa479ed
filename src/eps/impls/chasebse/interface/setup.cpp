#include "interface/setup.hpp"

#include "backend/team.hpp"
#include "interface/aids.hpp"
#include "interface/room.hpp"
#include "interface/selection.hpp"
#include "problem/form.hpp"
#include "solver/plan.hpp"

namespace chasebse {
namespace {

constexpr const char *citation =
    "@misc{chase-bse,\n"
    "   author = \"E. Di Napoli and C. Richefort and X. Wu\",\n"
    "   title = \"{Chebyshev} Accelerated Subspace Eigensolver for Pseudo-hermitian {Hamiltonians}\",\n"
    "   note = \"The method that the SLEPc plugin chasebse implements\"\n"
    "}\n";
PetscBool cited = PETSC_FALSE;

void refuseUnsupported(EPS eps)
{
  PetscBool everywhere = PETSC_FALSE;
  check(RGIsTrivial(eps->rg, &everywhere));
  refuseIf(eps->isgeneralized, "generalized problems");
  refuseIf(eps->problem_type != EPS_HEP && eps->problem_type != EPS_NHEP && !declaresPairs(eps->problem_type),
           "this problem type");
  refuseIf(!keepsWantedStates(eps), "a filter or a shell as spectral transformation");
  refuseIf(!everywhere, "regions", "-eps_interval, -eps_type ciss or -eps_type krylovschur");
  refuseIf(eps->arbitrary, "an arbitrary selection of eigenpairs");
  refuseIf(eps->nds != 0, "a deflation space");
}

// EPSSetOperators() drops vectors of another size only if the EPS was set up, which it is not after an error.
void dropVectorsOfAnotherSize(EPS eps, InitialSpace &initial)
{
  PetscInt rows = 0, size = 0, count = 0;
  if (eps->V) check(BVGetSizes(eps->V, nullptr, nullptr, &count));
  if (count == 0) return;
  check(BVGetSizes(eps->V, &rows, &size, nullptr));
  if (Team(PetscObjectComm(PetscObject(eps))).all(rows == eps->nloc && size == eps->n)) return;
  check(BVDestroy(&eps->V));
  check(BVDestroy(&eps->W));
  check(VecDestroyVecs(std::exchange(eps->nwork, 0), &eps->work));
  initial = {};
}

// Where a BV cannot be sized from a VECNEST, it gets the type of the upper half instead.
void sizeBasisForNestedVectors(EPS eps, Mat H)
{
  BV basis = nullptr;
  PetscInt count = 0;
  PetscBool nested = PETSC_FALSE;
  OwnedVec vector, plain;
  check(EPSGetBV(eps, &basis));
  check(BVGetSizes(basis, nullptr, nullptr, &count));
  check(MatCreateVecs(H, vector.put(), nullptr));
  check(PetscObjectTypeCompare(PetscObject(Vec(vector)), VECNEST, &nested));
  if (count || !nested) return;
  Vec half = nullptr;
  VecType type = nullptr;
  check(VecNestGetSubVec(vector, 0, &half));
  check(VecGetType(half, &type));
  check(VecCreate(PetscObjectComm(PetscObject(eps)), plain.put()));
  check(VecSetSizes(plain, eps->nloc, eps->n));
  check(VecSetType(plain, type));
  if (!PetscObject(basis)->type_name) check(BVSetType(basis, BVMAT));
  check(BVSetSizesFromVec(basis, plain, 1));
}

} // namespace

void setUp(EPS eps, const Options &options, Defaults &defaults, InitialSpace &initial)
{
  Mat H = nullptr;
  refuseUnsupported(eps);
  check(STGetMatrix(eps->st, 0, &H));
  const Form form(H, eps->problem_type);
  chooseEigenvalues(eps, defaults.which);

  if (eps->nev == 0 && !thresholdOf(eps)) eps->nev = 1;
  // If SLEPc has cut nev down to m by now, that value may stand for any up to 2m.
  if (slepcCutsNevToPairs && form.declared && eps->nev == form.order) eps->nev = eps->n;
  const Counting counting(eps, form.hasHalves() ? 2 : 1); // only the solve can tell whether the states are pairs
  const Index states = counting.statesFor(eps->nev), perState = counting.perState;
  // SLEPc has also cut an ncv that is left from a larger problem.
  const bool automatic =
      eps->ncv == unchosen || eps->ncv == std::min<Index>(defaults.ncv, form.declared ? form.order : eps->n);
  if (!automatic && eps->which != EPS_ALL && eps->ncv < (form.declared ? states : eps->nev))
    throw Error(PETSC_ERR_USER_INPUT, "The value of ncv must be at least nev, or nev / 2 in a structured problem");
  const Index needed = options.positive && !form.declared ? eps->nev : states;
  const Index wish =
      automatic ? needed + extraStates(needed, options.corrections) : std::max(eps->ncv / perState, states + 2);
  const Index ncv = std::min<Index>(perState * std::min(wish, form.order), eps->n);
  requireRoomForVectors(eps, ncv);

  dropVectorsOfAnotherSize(eps, initial);
  initial.collect(eps, options.warmStart);
  eps->mpd = eps->ncv = PetscInt(ncv);
  defaults.ncv = automatic ? eps->ncv : 0;
  if (eps->max_it == unchosen) eps->max_it = 100;
  check(PetscCitationsRegister(citation, &cited));
  if (!slepcSizesBasisFromNest) sizeBasisForNestedVectors(eps, H);
  check(EPSAllocateSolution(eps, 0));
  // Now we know that the vectors fit. Until the solve ends, their memory serves its work arrays.
  check(BVResize(eps->V, 1, PETSC_FALSE));
  if (eps->twosided) check(BVResize(eps->W, 1, PETSC_FALSE));
}

} // namespace chasebse

// What an EPS object of our type holds, and the methods that SLEPc calls on it.
#pragma once

#include "backend/team.hpp"
#include "common/owned.hpp"
#include "common/scalar.hpp"
#include "common/versions.hpp"
#include "interface/aids.hpp"

#include <slepc/private/epsimpl.h>
#include <slepcchasebse.h>

#include <array>

SLEPC_EXTERN PetscErrorCode EPSCreate_KrylovSchur(EPS);

namespace chasebse {

struct Options {
  EPSChaseBSEPrecision precision = EPS_CHASEBSE_FP32;
  EPSChaseBSEStart start = EPS_CHASEBSE_START_DIAGONAL;
  EPSChaseBSEProjection projection = EPS_CHASEBSE_PROJECTION_HERMITIAN;
  PetscBool corrections = PETSC_TRUE, warmStart = PETSC_TRUE, handBackNotice = PETSC_TRUE, wholeSpace = PETSC_TRUE,
            instabilities = PETSC_FALSE;
  PetscInt maxDegree = 0, seed = 0;
  PetscReal upperBound = 0, assemblyBudget = 1024, basisBudget = 4096;
};

struct Modes {
  struct Unstable {
    Complex eigenvalue;
    OwnedVec real, imaginary; // parts of its eigenvector in a real build; in a complex one, all of it and zero
  };
  Index zero = 0;
  std::vector<Unstable> unstable; // the largest eigenvalue first

  double largestImaginary() const
  {
    double largest = 0;
    for (const Unstable &mode : unstable) largest = std::max(largest, mode.eigenvalue.imag());
    return largest;
  }
};

// Of the last solve.
struct Report {
  std::string account;           // for EPSView()
  std::string diagnosis;         // why it failed
  bool inexactStructure = false; // the cause is that the matrix is only nearly a BSE matrix
  std::array<double, 4> counts{};
  Modes modes;
};

struct Context {
  Options options;
  Report report;
  Aids aids;
  std::vector<OwnedVec> initial; // the application's initial space, or else the last basis
  PetscInt retained = 0;         // vectors of the last basis that are still in eps->V
  bool ownWhich = false;         // eps->which is our default for a Hermitian problem
  PetscInt ownNcv = 0;           // the value that we, not the application, gave to eps->ncv

  PetscScalar sortingTarget = 0;

  // Under the name krylovschur.
  struct Guest {
    _EPSOps host;        // the methods of the real Krylov-Schur
    bool active = false; // we are set up to solve
    bool optionsRead = false;
    std::string declined;                                  // why not
    PetscInt nev = 0, ncv = 0, mpd = 0, maxIterations = 0; // as the application left them
  };
  std::optional<Guest> guest;
};

// The context hangs on the object, not in eps->data, which under the name krylovschur is not ours.
PetscErrorCode attachContext(EPS eps);
PetscErrorCode detachContext(EPS eps);
Context *contextOf(EPS eps); // null for other types

void refuseIf(bool condition, const char *feature, const char *instead = "-eps_type krylovschur");

// These two throw; run them by atBorder().
void setUp(EPS eps);
void solve(EPS eps);

// Runs the work on all ranks. After an error, the same on all, the EPS has no eigenpairs.
std::optional<Error> atBorder(EPS eps, void (*work)(EPS));
PetscErrorCode raise(EPS eps, const std::optional<Error> &error);

PetscErrorCode setFromOptions(EPS eps, OptionItems PetscOptionsObject);
PetscErrorCode view(EPS eps, PetscViewer viewer);
PetscErrorCode reset(EPS eps);
void installResultMethods(EPS eps);
void requireIndicesForVectors(EPS eps, Index count);
void requireRoomForVectors(EPS eps, Index count);

PetscErrorCode createGuest(EPS eps);

} // namespace chasebse

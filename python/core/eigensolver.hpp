// One solve through SLEPc's public functions and ours.
#pragma once

#include "common/owned.hpp"
#include "common/scalar.hpp"

#include <slepceps.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace chasebse::python {

class Eigensolver {
public:
  using Options = std::map<std::string, std::string>; // as on a command line; PETSC_OPTIONS has no say
  // Gets the iteration, the converged states and the error of the next. It returns false to abandon the solve.
  using Monitor = std::function<bool(PetscInt, PetscInt, double)>;

  Eigensolver(Mat matrix, EPSProblemType problem, const Options &options, Monitor monitor);

  void approximateBy(Mat matrix);
  void startFrom(const PetscScalar *vectors, PetscInt count);
  void solve();

  struct Response {
    std::vector<PetscReal> real, imaginary, bounds, absorption;
    PetscReal error = 0;
  };
  // The vectors of startFrom() are the known states. The monitor gets the steps.
  Response respond(Mat dipoles, const std::vector<PetscReal> &grid, PetscReal width, bool gaussian,
                   PetscReal tolerance) const;

  // What is known afterwards. The states are the converged ones, and of pairs those with a positive energy.
  std::vector<PetscInt> states;
  std::vector<double> energies, errors;
  std::vector<Complex> unstableEnergies;
  PetscInt order = 0, iterations = 0, zeroModes = 0;
  std::string failure; // empty if it has converged

  // Each fills a column for each state or mode.
  void getVectors(PetscScalar *vectors) const;
  void getUnstableVectors(Complex *vectors) const;

private:
  static PetscErrorCode report(EPS, PetscInt, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt, void *);
  bool isState(PetscScalar eigenvalue) const { return !paired || PetscRealPart(eigenvalue) > 0; }
  OwnedVec vectorOver(const PetscScalar *entries) const;

  bool paired;
  Monitor monitor;
  Owned<PetscOptions, PetscOptionsDestroy> database;
  Owned<EPS, EPSDestroy> eps;
};

} // namespace chasebse::python

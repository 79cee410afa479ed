// A SLEPc application as users write them, and a judge of what it gets back.
#pragma once

#include "common/error.hpp"
#include "common/owned.hpp"
#include "common/scalar.hpp"
#include "common/versions.hpp"
#include "support/matrices.hpp"

#include <gtest/gtest.h>
#include <slepcchasebse.h>

#include <functional>
#include <list>
#include <optional>

namespace test {

using chasebse::bseProblem;
using chasebse::check;
using chasebse::format;
using chasebse::OwnedMat;
using chasebse::OwnedVec;
using chasebse::slepcHasBse;
using chasebse::toScalar;

// A Nest has shells for its lower blocks, unless the matrix lacks pairing.
enum class Form { Pair, Nest, Whole, Hermitian, LinearResponse, ReducedResponse };
// A RichShell offers a block product and its diagonal. A shell of Entries offers nothing else.
enum class Storage { Dense, Sparse, Shell, RichShell, Entries };

constexpr bool slepcHasLinearResponse = SLEPC_VERSION_GE(3, 25, 0);
constexpr double tolerance = singleBuild ? 1e-4 : 1e-8;

struct Layout {
  Form form = Form::Pair;
  Storage storage = Storage::Dense;
  bool lopsided = false; // the first rank has no rows and the last has most
  MPI_Comm comm = PETSC_COMM_WORLD;
};

struct Outcome {
  std::string error; // empty if EPSSolve() returned none
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  Values values;
  Matrix right, left;
  std::string view;
  PetscInt zeroModes = 0, unstableModes = 0;
  double fastColumns = 0, exactColumns = 0;

  double columns() const { return fastColumns + exactColumns; }
};

class Application {
public:
  explicit Application(const Blocks &blocks, Layout layout = {});
  Application(const Application &) = delete;
  Application &operator=(const Application &) = delete;
  ~Application();

  void setMatrix(const Blocks &blocks);
  void setWhole(const Matrix &H); // Form::Whole only

  // `states` counts pairs, or eigenvalues of a Hermitian matrix; 0 leaves nev alone. The whole space is forbidden
  // unless the options allow it, as matrices of this size would hardly ever be iterated on.
  Outcome solve(long states, const std::string &options = "");

  // Whether the outcome has a positive reason and at least `states` states, and passes isTrue().
  testing::AssertionResult isRight(const Outcome &outcome, long states, double tol = tolerance) const;
  // Whether what it holds are the lowest eigenpairs, within the tolerance and bi-orthogonal.
  testing::AssertionResult isTrue(const Outcome &outcome, double tol = tolerance) const;

  // Whether it has a positive reason and holds these eigenvalues, in any order, with true eigenvectors.
  testing::AssertionResult holds(const Outcome &outcome, Values expected, double tol = tolerance) const;
  Values eigenvalues() const; // all, of both signs, in the order in which they are the lowest
  Matrix whole() const;       // H, as the application has given it
  Matrix gathered(Vec vector) const;

  OwnedVec vector(const Matrix &columns, long j) const;

  const Layout layout;
  chasebse::Owned<EPS, EPSDestroy> eps;
  OwnedMat A, B, H;
  Blocks blocks;
  std::optional<Values> truth;          // LAPACK's if not set
  long products = 0, blockProducts = 0; // of the shells
  std::function<PetscErrorCode(Vec)> afterProduct;
  std::function<PetscErrorCode()> afterEntries;

private:
  struct Shell {
    Application *owner;
    OwnedMat matrix;
    Matrix entries = {};
  };
  OwnedMat build(const Matrix &entries, Storage storage);
  OwnedMat buildShell(const Matrix &entries, bool rich);
  OwnedMat buildEntries(const Matrix &entries);
  std::vector<PetscInt> positions() const; // of this rank's entries in [x; y]
  testing::AssertionResult hasTrueVectors(const Outcome &outcome, double tol) const;
  void collect(Outcome &outcome) const;

  std::list<Shell> shells;
  PetscOptions database = nullptr;
};

// The `count` values nearest to the target; those from low to high.
Values nearest(Values values, double target, long count);
Values between(const Values &values, double low, double high);

// The sentence of the error that the call raises, or "" if it raises none.
std::string errorFrom(const std::function<PetscErrorCode()> &call);

testing::AssertionResult contains(const std::string &text, const std::string &part);

} // namespace test

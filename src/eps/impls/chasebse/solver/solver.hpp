// Chebyshev-filtered subspace iteration for the lowest positive eigenvalues of M z = lambda G z.
// All numbers here are in the operator's unit.
#pragma once

#include "solver/bounds.hpp"
#include "solver/steering.hpp"

namespace chasebse {

struct Settings {
  Demand demand;
  Index size = 1; // of the basis to begin with
  bool randomStart = false, backUp = false, corrections = true;
  bool positive = false; // a Hermitian matrix must have no negative eigenvalue
  Index maxDegree = 0;   // none if zero
  std::optional<double> top;
};

// How many states beyond the wanted ones the basis should have.
Index extraStates(Index wanted, bool corrections);

// The size of the basis, which is the whole space if it would fill half of it.
inline Index basisSize(Index wish, Index order) { return 2 * wish >= order ? order : wish; }

enum class Origin { Random, Diagonal, Given, WholeSpace };

struct Statistics {
  Origin start = Origin::Random;
  Index filterSteps = 0, correctionSteps = 0, backUpSteps = 0, guardRuns = 0;
};

class Solver {
public:
  // Called after each iteration; returns true to stop.
  using Observer = std::function<bool(Solver &)>;

  Solver(Operator &op, Settings wishes);

  // Iterates until the observer stops it or nothing more can be done. Throws if M is not definite.
  void run(Block initial, const Observer &stop);

  // Has the guard look at the states that have converged so far.
  void verifyPart();

  bool atFloor() const { return steering.atFloor; }

  Basis basis;
  Progress progress;
  Statistics statistics;
  Index iteration = 0;
  Index verified = 0;    // leading states that have converged and that the guard has shown to be the lowest
  bool complete = false; // they are all that is wanted
  bool stalled = false;  // no remedy is left

private:
  void start(Block initial);
  Step improve();
  void project(bool exact, Index size = 0);
  bool needsExactProducts(const Numbers &residuals, double margin) const;
  void requireDefinite() const;
  void verify();
  void demandMore();
  void adapt(Remedy remedy);
  void makeRoom();
  void grow(Index size, const Block &states = {});
  bool dense() const { return basis.size() == space.order; }

  Operator &op;
  Space &space;
  Settings settings;
  Steering steering;
  std::optional<Bounds> bounds; // only the filter needs them
  Index guardColumns = 4;
};

} // namespace chasebse

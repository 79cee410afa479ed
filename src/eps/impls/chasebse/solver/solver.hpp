// Subspace iteration for the eigenvalues of M z = lambda G z that are lowest, or for a definite M closest to zero.
// All numbers here are in the operator's unit.
#pragma once

#include "solver/approximation.hpp"
#include "solver/bounds.hpp"
#include "solver/guard.hpp"
#include "solver/plan.hpp"

namespace chasebse {

struct Settings {
  Demand demand;
  Index size = 1; // of the basis to begin with
  Index iterations = 100;
  double memory = 0; // bytes that a rank may spend on a growing basis or on the whole space
  bool randomStart = false, backUp = false, corrections = true, wholeSpace = true;
  bool positive = false; // a Hermitian matrix must have no negative eigenvalue
  Index maxDegree = 0;   // none if zero
  std::optional<double> top;
};

enum class Origin { Random, Diagonal, Given, WholeSpace };

struct Statistics {
  Origin start = Origin::Random;
  std::array<Index, methodCount> steps{};
  Index backUpSteps = 0, guardRuns = 0;
};

class Solver {
public:
  // Called after each iteration; returns true to stop.
  using Observer = std::function<bool(Solver &)>;

  Solver(Operator &op, Settings wishes);

  // Iterates until the observer stops it or nothing more can be done. Throws if M is not definite.
  void run(Block initial, const Observer &stop);

  // Leading states that have converged, and below which none is missing. It may have to run the guard.
  Index verified();
  bool atFloor() const { return plan->atFloor(); }

  Basis basis;
  Progress progress; // of the watched states, which lead the basis; those behind are earlier directions of Extend
  Statistics statistics;
  Index iteration = 0;
  bool stalled = false; // no remedy is left

private:
  void start(Block initial);
  Step nextStep();
  void improve(const Step &step);
  void project(const Numbers &tolerable = {});
  void guard();

  Prices prices() const;
  Interval filterInterval();
  void grow(Index size);
  void assess();
  void requireDefinite() const;

  Operator &op;
  Space &space;
  Settings settings;
  std::optional<Plan> plan;
  std::optional<Approximation> approximation;
  std::optional<Bounds> bounds; // only the filter needs them
  std::optional<Split> proven;  // by the guard
  Index watched = 0, guardCount = guardStates;
};

} // namespace chasebse

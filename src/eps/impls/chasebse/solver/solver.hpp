// Subspace iteration for the eigenvalues of M z = lambda G z that a Demand names.
// All numbers here are in the operator's unit.
#pragma once

#include "solver/approximation.hpp"
#include "solver/bounds.hpp"
#include "solver/guard.hpp"
#include "solver/plan.hpp"
#include "solver/soft_modes.hpp"

namespace chasebse {

struct Settings {
  Demand demand;
  Index size = 1; // of the basis to begin with
  Index iterations = 100;
  double memory = 0; // bytes that a rank may spend on a growing basis or on the whole space
  bool randomStart = false, backUp = false, corrections = true, wholeSpace = true;
  Index maxDegree = 0; // none if zero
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

  // Iterates until the observer stops it or nothing more can be done. Zero modes and instabilities are displaced.
  void run(Block initial, const Observer &stop);

  // The leading picks that have converged, and before which none is missing. It may have to run the guard.
  Index verified();
  bool atFloor() const { return plan->atFloor(); }

  Basis basis;
  Progress progress; // of the watched states, which lead the basis; those behind are earlier directions of Extend
  Statistics statistics;
  Index iteration = 0;
  bool stalled = false; // no remedy is left

private:
  void start(Block initial);
  void fillBasis(const Block &given, double expectedCut);
  void iterate();
  Step nextStep();
  void improve(const Step &step);
  void project(const Numbers &tolerable = {});
  bool guardLacksGap() const;
  bool guardIsDue() const;
  void guard();

  void grow(Index size);
  bool holdsSoftState() const;
  bool setSoftModesAside();
  void assess();
  void accept(Split proven);
  Index denseStates() const; // that the whole space is to yield
  void newPlan();
  Prices prices() const;
  const Bounds &spectrum();
  bool usesDiagonal() const { return op.survey.dominant && !settings.randomStart; }

  Operator &op;
  Space &space;
  Settings settings;
  std::optional<Plan> plan;
  std::optional<Approximation> approximation;
  std::optional<Bounds> bounds; // only the filter needs them
  Standing standing;
  Index watched = 0, guardCount = guardStates;
};

} // namespace chasebse

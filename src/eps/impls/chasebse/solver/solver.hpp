// Subspace iteration for the eigenpairs of M z = lambda G z that the application wants.
//
//   Method: Chebyshev-filtered subspace iteration in H^2 with an oblique Rayleigh-Ritz step. Where the diagonal
//   dominates, Newton corrections or Davidson's expansion take the place of the filter.
//
//   Algorithm:
//     start the basis in the region that is cheapest
//     until the application stops it:
//       choose the method that is cheapest for finishing the solve
//       improve the states by that method
//       project, which gives Ritz values and residuals, and locks the converged states
//       once there is a gap above the wanted states, have the guard prove that none is missing
//       before a success, confirm the residuals
//
//   References:
//     [1] E. Di Napoli, C. Richefort and X. Wu, "Chebyshev Accelerated Subspace Eigensolver for Pseudo-hermitian
//         Hamiltonians". The comments call it the paper.
//     [2] docs/method.md
//
// All numbers here are in the operator's unit.
#pragma once

#include "solver/bounds.hpp"
#include "solver/guard.hpp"
#include "solver/initial_plan.hpp"
#include "solver/ledger.hpp"
#include "solver/soft_modes.hpp"

namespace chasebse {

struct Settings {
  Which which;
  Index ncv = 1; // The basis starts with at least so many states.
  Index iterations = 100;
  double memory = 0; // A rank may spend so many bytes on an expanding basis or on the whole space.
  bool randomStart = false, backUp = false, corrections = true, wholeSpace = true;
  double maxDegree = infinity;
  std::optional<double> top;                      // The application knows this bound on the spectrum.
  std::function<void(const std::string &)> trace; // If it is set, this gets a line for each decision.
};

enum class Origin { Random, Diagonal, Given, WholeSpace };

struct Statistics {
  Origin start = Origin::Random;
  std::array<Index, methodCount> steps{};
  Index backUpSteps = 0, guardRuns = 0;

  Index taken(Method method) const { return steps[size_t(method)]; }
};

class Solver {
public:
  // It is called after each iteration, and returns true to stop.
  using Observer = std::function<bool()>;

  Solver(Operator &op, Settings wishes);

  // Iterates until the observer stops it or nothing more can be done. Zero modes and instabilities are displaced.
  void run(Block initial, const Observer &stop);

  // Returns how many of the first selected eigenpairs have converged with none missing before them. For an unfinished
  // solve it runs the guard on those.
  Index proveLeadingEigenpairs();

  const Region &region() const { return *currentRegion; }
  bool atRounding() const { return plan->atRounding(); }

  Basis basis;
  Progress progress; // It covers the ncv leading states; those behind them are earlier directions of an expansion.
  Statistics statistics;
  Index iteration = 0;
  bool stalled = false; // No remedy is left.

private:
  void start(Block initial);
  void fillBasis(const Block &given, double reach);
  void iterate();
  void prepareFilter();
  void improve(const Step &step);
  void assemble();
  void project(const Numbers &tolerable = {});
  void guard();
  std::optional<Block> findMissing(const Gap &gap, Index count, double mostDegree);
  void confirm();
  bool setSoftModesAside();

  // These only look.
  Step stepFor(const Offer &offer) const;
  Progress assess() const;
  Model model() const;
  Index denseStates() const;
  double affordableDegree(Index states) const;
  Index preconditionerEntries() const;
  bool holdsSoftState() const;
  bool usesDiagonal() const;
  Plan freshPlan() const;
  void trace(const std::string &line) const;

  Operator &op;
  Space &space;
  Settings settings;
  Spectrum spectrum;
  Ledger ledger;
  std::unique_ptr<Region> currentRegion;
  std::optional<Plan> plan;
  std::optional<Preconditioner> preconditioner;
  Index ncv = 0;             // The start sets it, and after that only improve() does.
  std::optional<Gap> proven; // No state is missing below this gap.
  Index guardCount = guardStates;
};

} // namespace chasebse

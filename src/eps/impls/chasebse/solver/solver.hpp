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
//       once there is a gap above the wanted states, have the guard prove that none is missing; where a call has a
//       price, its steps ride in those of the next iterations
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
  Index ncv = 1;            // The basis starts with at least so many states,
  bool mayLowerNcv = false; // unless the application has left that open and fewer are cheaper.
  Index iterations = 100;
  double memory = 0; // A rank may spend so many bytes on an expanding basis or on the whole space.
  bool randomStart = false, backUp = false, corrections = true, wholeSpace = true;
  double maxDegree = infinity;
  std::optional<double> top;                      // The application knows this bound on the spectrum.
  std::function<void(const std::string &)> trace; // If it is set, this gets a line for each decision.
};

enum class Origin { Random, Diagonal, Given, Approximate, WholeSpace };

// The states that a solve is to begin with.
struct Initial {
  Block states;
  Source::Ticket ticket{}; // They are Ritz vectors of the approximate matrix, and have boarded the first call.
};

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
  void run(Initial initial, const Observer &stop);

  // Returns how many of the first selected eigenpairs have converged with none missing before them. For an unfinished
  // solve it runs the guard on those.
  Index proveLeadingEigenpairs();

  // Returns how many leading states should start a solve for a matrix that resembles this one, and is far dearer.
  Index statesWorthKeeping() const;

  const Region &region() const { return *currentRegion; }
  bool atRounding() const { return plan->atRounding(); }

  Basis basis;
  Progress progress; // It covers the ncv leading states; those behind them are earlier directions of an expansion.
  Statistics statistics;
  Index iteration = 0;
  bool stalled = false; // No remedy is left.

private:
  void start(Initial initial);
  void fillBasis(const Initial &initial, double reach);
  void makePreconditioner(bool withBlock = true);
  void iterate();
  void prepareFilter();
  void improve(const Step &step);
  void assemble();
  void project(const Numbers &tolerable = {});
  void guard();
  std::optional<Block> findMissing(const Gap &gap, GuardSample sample, double mostDegree);
  void heedGuard(const Gap &gap, const std::optional<Block> &missing);
  void confirm();
  bool setSoftModesAside();

  // These only look.
  Step stepFor(const Offer &offer) const;
  Progress assess() const;
  Model model() const;
  Index denseStates() const;
  double affordableDegree(Index states) const;
  bool guardCanRide() const;
  GuardSample guardSample() const;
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
  Index ncv = 0;                 // The start sets it, and after that only improve() does.
  std::optional<Gap> proven;     // No state is missing below this gap.
  std::optional<Guard> underway; // This run of the guard rides in the calls of the iteration.
  Index alarms = 0;
};

} // namespace chasebse

// Where the iteration stands: which states are wanted, which have converged, and what each should reach next.
#pragma once

#include "solver/region.hpp"

namespace chasebse {

// A gap between the distances of two neighbouring states, at which the guard can count eigenvalues.
struct Gap {
  Index below = 0;  // So many states lie below it.
  double edge = 0;  // It begins at this distance.
  double width = 0; // The width is zero if the basis ends before a gap.

  // Ritz values are upper bounds, so the upper end of the gap is the less certain one.
  double margin() const { return width / 8; }
  double shift() const { return edge + margin(); }
  // Says that an error of this size in the matrix or its products stays within a quarter of the margin.
  bool survives(double error) const { return width >= narrowestFor(error); }
  static double narrowestFor(double error) { return 32 * error; }
};

// What is known of the basis beyond its states.
struct Assumptions {
  std::optional<Gap> proven;     // The guard or a dense solve has shown that no state is missing below this gap.
  std::optional<Gap> underway{}; // The guard is at work on this gap.
  double rounding = 0;           // The fast products err by this norm.
  bool wholeSpace = false;       // The states span the whole space.
  bool roughLowerStates = false; // The next step can do with rough states below the wanted ones.
  bool roughExtras = false;      // An approximate matrix knows the extra states, so they disturb less.
};

class Progress {
public:
  Progress() = default;
  Progress(States leading, const Which &which, const Region &region, const Assumptions &assumptions = {});

  States states;                  // These are the ncv leading states of the basis.
  std::vector<Selected> selected; // The application is to get these eigenvalues.
  Index wanted = 0;               // So many leading states reach up to the last of those.
  Gap gap;                        // This is the first gap above the wanted states; all states below it must converge.
  bool guarded = false;           // No state is missing below the gap.
  bool beingGuarded = false;      // The gap at which the guard is at work would still serve.
  Index converged = 0;            // So many leading states have converged.
  Numbers errors;                 // These are by the application's measure.
  Numbers allowed;                // A bound on the residual that is below this passes the application's test.
  Numbers goals;                  // A state is to aim at this residual, which is infinite if it needs no work.

  Index size() const { return length(states); }
  double cut() const { return states.back().distance; }
  // The extra states open this interval above the states that must converge.
  double opening() const { return cut() - gap.edge; }
  double worstResidual() const;
  bool settled() const { return converged >= gap.below; }
  bool complete() const { return settled() && guarded; }
  // Says whether the Ritz values are sharp enough for the guard to tell the two sides of the gap apart.
  bool gapIsSharp() const;
  // Returns the logarithm of the factor by which the residual still has to fall, or zero.
  double gainNeeded(Index j) const;
  // Returns how many of the first selected eigenvalues belong to the `count` leading states.
  Index selectedAmong(Index count) const;
  Gap lastGapAmongConverged() const;

private:
  double select(const Which &which, const Region &region, double &radius);
  void findGap(double reach, double resolution, bool wholeSpace);
  bool stillHolds(const Gap &proven, double reach) const;
  double sharpResidual(double distance) const;

  double narrowestGap = 0;
  Numbers enough; // A state whose residual is below this needs no more work.
};

} // namespace chasebse

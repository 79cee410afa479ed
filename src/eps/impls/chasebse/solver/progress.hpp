// Where the iteration stands: which states are wanted, which have converged, what each should reach next.
#pragma once

#include "solver/demand.hpp"

namespace chasebse {

// A gap in the Ritz values, at which the guard can count eigenvalues.
struct Split {
  Index below = 0;  // states
  double edge = 0;  // where the gap begins
  double width = 0; // zero if the basis ends before a gap

  // Ritz values are upper bounds, so the upper end of the gap is the less certain one.
  double margin() const { return width / 8; }
  double shift() const { return edge + margin(); }
};

// In a band-pass the guard deflates the states whose residuals are below this share of the gap that the extra states
// open.
constexpr double deflatableShare = 1e-4;

// What the basis is, beyond its states.
struct Standing {
  std::optional<Split> proven; // no state is missing below it
  bool everything = false;     // the states span the whole space
  bool banded = false;         // they lie around a centre
  bool lenient = false;        // the steps can do with rough states below the wanted ones
};

class Progress {
public:
  Progress() = default;
  Progress(States watched, const Demand &demand, const Standing &standing = {});

  States states;
  std::vector<Pick> picks; // the eigenvalues that the application is to get
  Index wanted = 0;        // the leading states, up to the last of those
  Split split;             // the first gap above the wanted states; all below it must converge
  bool guarded = false;    // no state is missing below the split
  Index converged = 0;     // leading states
  Numbers errors;          // by the application's test
  Numbers allowed;         // the residual that would pass the test
  Numbers goals;           // the residual to aim at; infinite if nothing need be done

  Index size() const { return length(states); }
  double cut() const { return states.back().value; }
  bool settled() const { return converged >= split.below; }
  bool complete() const { return settled() && guarded; }
  // Whether the Ritz values are sharp enough for the guard to tell the two sides of the split apart.
  bool splitIsSharp() const;
  double deficit(Index j) const;       // the log of the reduction that the state still needs, or zero
  Index picksAmong(Index count) const; // the leading picks that are of so many leading states
  Split lastSplit() const;             // the last gap among the converged states

private:
  void findSplit(double reach, bool everything);
  double sharpResidual(double distance) const;

  double narrowestGap = 0;
  Numbers enough; // the residual at which a state needs no more work
};

} // namespace chasebse

// Where the iteration stands: which states are wanted, which have converged, what each should reach next.
#pragma once

#include "solver/state.hpp"

#include <functional>
#include <optional>

namespace chasebse {

struct Demand {
  Index states = 1;                // the lowest so many,
  std::optional<double> threshold; // but none above this
  double tolerance = 0;
  std::function<double(double eigenvalue, double residual)> error; // to be compared with the tolerance
};

// A gap in the Ritz values, at which the guard can count eigenvalues.
struct Split {
  Index below = 0;  // states
  double edge = 0;  // where the gap begins
  double width = 0; // zero if the basis ends before a gap

  // Ritz values are upper bounds, so the upper end of the gap is the less certain one.
  double margin() const { return width / 8; }
  double shift() const { return edge + margin(); }
};

class Progress {
public:
  Progress() = default;
  // `proven` is a split below which no state is missing; `everything` says that the states span the whole space.
  Progress(States watched, const Demand &demand, const std::optional<Split> &proven, bool everything);

  States states;
  Index wanted = 0;
  Split split;          // the first gap above the wanted states; all below it must converge
  bool guarded = false; // no state is missing below the split
  Index converged = 0;  // leading states
  Numbers errors;       // by the application's test
  Numbers allowed;      // the residual that would pass the test
  Numbers goals;        // the residual to aim at; infinite if nothing need be done

  Index size() const { return length(states); }
  double cut() const { return states.back().value; }
  bool settled() const { return converged >= split.below; }
  bool complete() const { return settled() && guarded; }
  // Whether the Ritz values are sharp enough for the guard to tell the two sides of the split apart.
  bool splitIsSharp() const;
  double deficit(Index j) const; // the log of the reduction that the state still needs, or zero
  Split lastSplit() const;       // the last gap among the converged states

private:
  void findSplit(double reach, bool everything);
  double sharpResidual(Index j) const;

  double narrowestGap = 0;
};

} // namespace chasebse

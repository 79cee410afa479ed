// Where the iteration stands: which states are wanted, which have converged, what each should reach next.
#pragma once

#include "solver/basis.hpp"

#include <functional>
#include <optional>

namespace chasebse {

struct Demand {
  Index states = 1;                // the lowest so many,
  std::optional<double> threshold; // but none above this
  double tolerance = 0;
  std::function<double(double value, double residual)> error; // to be compared with the tolerance
};

// A gap in the Ritz values, at which the guard can count eigenvalues.
struct Split {
  Index below = 0;  // states
  double edge = 0;  // where the gap begins
  double width = 0; // zero if the basis ends before a gap
};

double roundingFloor(const Operator &op, double value); // what rounding a state to PetscScalar adds to its residual

struct Progress {
  Progress() = default;
  Progress(const Operator &op, const Basis &basis, const Demand &demand);

  Index wanted = 0;
  Split split;         // the first gap above the wanted states; all below it must converge
  Index converged = 0; // leading states
  Index lockable = 0;  // leading states that are accurate enough not to hold the others back
  Numbers errors;      // by the application's test
  Numbers floors;      // what rounding to PetscScalar, or asymmetry, adds to the residual
  Numbers allowed;     // the residual that would pass the test
  Numbers goals;       // the residual to aim at; no lower than the present one if nothing need be done

  bool settled() const { return converged >= split.below; }
  double deficit(const Basis &basis, Index j) const; // log(residual / allowed), or zero

  // The last gap among the converged states.
  Split lastSplit(const Basis &basis) const;

private:
  double narrowestGap = 0;
};

} // namespace chasebse

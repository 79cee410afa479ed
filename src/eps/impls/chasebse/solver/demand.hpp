// Which eigenvalues the application wants.
#pragma once

#include "solver/state.hpp"

#include <functional>
#include <optional>

namespace chasebse {

// An eigenvalue that a state stands for: its own, or that of its partner.
struct Pick {
  Index state;
  bool partner;
};

struct Demand {
  Index count = 1;                          // so many eigenvalues:
  std::optional<double> centre;             // those nearest to this, or else the lowest,
  double radius = infinity;                 // but none further from it, or else above this
  bool partners = false;                    // count too
  bool definite = false, bothSigns = false; // heights are sizes; and states have either sign
  double tolerance = 0;
  std::function<double(double eigenvalue, double residual)> error; // to be compared with the tolerance
  double asymmetryAllowance = 0; // A residual within this multiple of a state's asymmetry passes, whatever its error.

  double height() const { return !centre ? 0 : definite ? std::abs(*centre) : *centre; } // from which the radius counts
  Index mostStates() const { return centre ? std::numeric_limits<Index>::max() : partners ? (count + 1) / 2 : count; }

  struct Selection {
    std::vector<Pick> picks; // by distance
    double radius;           // within which they are all
  };
  // In a band the value of a state, which includes its residual, is the least distance that it is given.
  Selection select(const States &states, bool banded = false) const;
};

} // namespace chasebse

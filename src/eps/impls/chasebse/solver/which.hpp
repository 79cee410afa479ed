// Which eigenpairs the application wants, and how accurately.
#pragma once

#include "solver/state.hpp"

#include <functional>
#include <optional>

namespace chasebse {

// An eigenvalue that a state stands for: its own, or that of its partner.
struct Selected {
  Index state;
  bool partner;
};

// The application wants the `count` eigenvalues that are nearest to the target, or else the lowest ones. It wants none
// that lies beyond the radius.
struct Which {
  Index count = 1;
  std::optional<double> target;
  double radius = infinity;
  bool partners = false;  // The partner -lambda of a state counts as an eigenvalue of its own.
  bool definite = false;  // Energies are the magnitudes of the eigenvalues.
  bool bothSigns = false; // There are states of either sign.
  bool positive = false;  // Negative eigenvalues do not count.

  double tolerance = 0;
  std::function<double(const State &)> error; // The application's measure, which must fall below the tolerance.
  double asymmetryAllowance = 0; // A residual within this multiple of a state's asymmetry passes, whatever its error.

  double targetEnergy() const { return !target ? 0 : definite ? std::abs(*target) : *target; }
  // Says that the number of the states up to the last wanted one is not known beforehand.
  bool openEnded() const { return target || radius < infinity || (positive && !onlyPositiveStates()); }
  bool onlyPositiveStates() const { return definite && !bothSigns; }
  Index mostStates() const;

  struct Selection {
    std::vector<Selected> selected; // The nearest comes first.
    double radius;                  // All of them lie within this distance.
  };
  // State j counts as no nearer to the target than leastDistances[j], if those are given.
  Selection select(const States &states, const Numbers &leastDistances = {}) const;
};

} // namespace chasebse

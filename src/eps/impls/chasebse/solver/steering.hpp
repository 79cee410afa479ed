// Watches what each step achieves, and says what to change where that is too little.
#pragma once

#include "solver/progress.hpp"

namespace chasebse {

enum class Remedy { None, Unlock, Widen, Grow, GiveUp };

class Steering {
public:
  explicit Steering(bool corrections) : corrections(corrections) {}

  void filterFirst() { filterSteps = 2; } // corrections need states that are roughly right
  bool corrects() const { return corrections && filterSteps == 0; }

  void before(const Operator &op, const Basis &basis, const Progress &progress, const Step &step);
  Remedy after(const Operator &op, const Basis &basis, const Progress &progress);

  bool atFloor = false; // rounding or asymmetry is all that is left of the residuals

private:
  bool corrections;
  Index filterSteps = 0; // to be taken before the next correction step
  Index setbacks = 0, strikes = 0;

  // Of the last step, over the states that had to converge. Gains are logs of reductions of the residual.
  bool filtered = false;
  Numbers values;
  Index unconverged = 0;
  double deficit = 0, filterGain = 0, cut = 0;
};

} // namespace chasebse

// The plan decides, and does nothing itself. Each method has a price for finishing the solve: that of the Model,
// divided by the trust that the method has earned so far. The cheapest method is taken.
#pragma once

#include "solver/model.hpp"

#include <string>

namespace chasebse {

// Returns how many states beyond the wanted ones the basis should have.
Index extraStates(Index wanted, bool corrections);

struct Decision {
  Offer chosen;
  const char *reason = "";
  std::vector<Offer> offers{}; // These were compared.

  std::string describe() const;
};

class Plan {
public:
  // `corrections` allows those and Davidson's expansion. `located` says that the start is close enough to the lowest
  // states for corrections.
  Plan(const MatrixSummary &matrix, bool corrections, bool located);

  Decision cheapest(const Model &model, const Task &task) const;
  // Takes the cheapest method, unless the basis lacks room or nothing can help.
  Decision choose(const Model &model, const Progress &progress, const Which &which, Index iterationsLeft) const;
  // Learns from the outcome of a step and from what it has cost. Nothing else changes a plan.
  void review(const MatrixSummary &matrix, const Offer &taken, const Progress &before, const Progress &after,
              double paid);

  // Says that rounding or asymmetry is all that is left of the residuals.
  bool atRounding() const { return onlyRoundingLeft; }
  // One slow step may be that in which a state comes in.
  bool distrustsApproximation() const { return slowSteps >= 2 && !onlyRoundingLeft; }

private:
  using Trust = std::array<double, methodCount>;

  std::vector<Offer> improvements(const Model &model, const Task &task, const Trust &by) const;
  Index ncvWithRoom(const Progress &progress, const Which &which, bool expands) const;

  bool corrections, located;
  Trust trust;                        // Each method gains this much for its price, beside what the model says.
  Index slowSteps = 0, idleSteps = 0; // So many of the last steps were slow, or idle.
  bool onlyRoundingLeft = false;
};

} // namespace chasebse

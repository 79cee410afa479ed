// Deciding, apart from doing. Each method has a price for finishing the solve, from a model and from how the method has
// lived up to the model so far. The cheapest one is taken.
#pragma once

#include "solver/prices.hpp"
#include "solver/step.hpp"

#include <array>

namespace chasebse {

// How many states beyond the wanted ones the basis should have.
Index extraStates(Index wanted, bool corrections);

// What remains to be done.
struct Task {
  Numbers values, deficits; // of the states that must converge
  Index size = 0;           // of the basis, with the extra states
  double cut = 0;           // its last value
  Index iterations = 0;     // that are left

  static Task remaining(const Progress &progress, Index iterations);
};

struct Choice {
  Method method = Method::GiveUp;
  Index size = 0; // see Step
  double price = infinity;
};

class Plan {
public:
  // `corrections` allows them and extensions. `located` says that the start is close enough to the low states for
  // those.
  Plan(const Facts &facts, bool corrections, bool located);

  Choice cheapest(const Task &task, const Prices &prices) const;
  // The same, unless the basis lacks room or nothing can help.
  Choice choose(const Progress &progress, const Demand &demand, const Prices &prices, Index iterations);
  // Learns from the outcome of the last choice, and what it cost.
  void review(const Progress &before, const Progress &after, double paid);

  bool atFloor() const { return roundingLeft; } // rounding or asymmetry is all that is left of the residuals

  Facts facts;

private:
  Choice modelled(Method method, const Task &task, const Prices &prices) const;
  Choice cheapestImprovement(const Task &task, const Prices &prices, bool afresh) const;
  Index sizeWithRoom(const Progress &progress, const Demand &demand) const;
  double firstTrust(Method method) const;

  const bool corrections;
  bool located;
  std::array<double, methodCount> trust{}; // the gain for its price that each method achieves, over that of the model
  Choice last;
  double spent = 0;
  Index slowSteps = 0, idleSteps = 0; // in a row
  bool roundingLeft = false;
};

} // namespace chasebse

// What each method would cost to finish the solve, in the unit of Prices.
#pragma once

#include "solver/prices.hpp"
#include "solver/step.hpp"

namespace chasebse {

// What remains to be done.
struct Task {
  Numbers distances, gains; // Each state that must converge lies at this distance, and still needs this gain.
  Index ncv = 0;
  double cut = 0;
  Index iterations = 0; // So many are left.

  static Task remaining(const Progress &progress, Index iterations);
};

struct Offer {
  Method method = Method::GiveUp;
  Index size = 0; // This is the new ncv of an enlargement, or the capacity of an expansion.
  double price = infinity;
};

struct Model {
  MatrixSummary matrix;
  const Region &region;
  Prices prices;
  double spent = 0; // The solve has cost this much so far.

  // Returns how much the solve may still spend before it has to take the whole space.
  double allowance() const;

  Offer filtering(const Task &task) const;
  Offer correcting(const Task &task) const;
  Offer expanding(const Task &task) const;
  // Returns the cheapest random states for a guard whose steps ride in the calls of an expansion.
  GuardSample guarding(const Task &task, Field entries) const;
};

} // namespace chasebse

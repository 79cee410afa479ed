// The plan before there is a basis. From a guess at the spectrum it chooses the region, ncv and the first method.
#pragma once

#include "solver/plan.hpp"

#include <memory>

namespace chasebse {

struct InitialPlan {
  std::unique_ptr<Region> region;
  Index ncv = 0;
  Decision decision{};
  double reach = infinity; // The filter does not move a state that lies beyond this distance.
};

struct InitialTask {
  const Which &which;
  Numbers energies; // This is a guess at those of all states, in ascending order.
  Index leastNcv;
  bool corrections;
  Index iterations;
  bool mayLowerNcv = false;
};

// Returns a plan for each region that could serve, with the best one first.
std::vector<InitialPlan> initialPlans(const MatrixSummary &matrix, const Prices &prices, const InitialTask &task);

// Guesses the energies, with the rest of the matrix taken to spread its diagonal evenly.
Numbers guessByDiagonal(const MatrixSummary &matrix, Numbers diagonal);

} // namespace chasebse

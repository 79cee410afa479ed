// The plan before there is a basis, from a guess at the spectrum.
#pragma once

#include "solver/plan.hpp"

namespace chasebse {

struct Outset {
  Choice choice;
  Index size = 0;               // of the basis
  std::optional<double> centre; // of a band-pass; without one the basis holds all states from the lowest on
  double cut = 0;               // the distance to which a band is expected to reach
};

// `heights` guesses those of all states, in ascending order. The basis gets at least `size` states.
Outset chooseOutset(Facts facts, const Numbers &heights, const Demand &demand, const Prices &prices, Index size,
                    bool corrections, Index iterations);

// The rest of the matrix is taken to spread its diagonal evenly.
Numbers guessByDiagonal(const Facts &facts, Numbers diagonal);

} // namespace chasebse

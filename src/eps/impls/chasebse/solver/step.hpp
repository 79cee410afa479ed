// How far an iteration takes each state, once its method is chosen.
#pragma once

#include "solver/progress.hpp"

namespace chasebse {

struct Step {
  Method method = Method::GiveUp;
  Index ncv = 0;       // The iteration works on so many states after this step.
  Index capacity = 0;  // Davidson's expansion may hold so many.
  Numbers aims{};      // Each state is to reach this residual.
  Indices products{};  // Each state gets this degree of the filter, or at most so many steps of conjugate gradients.
  Interval interval{}; // The filter damps this.

  // Returns the states that get products.
  Indices active() const;
  // Returns how far the product of each state may have drifted, if the step is to reach its aim and convergence is to
  // show.
  Numbers tolerableDrifts(const Progress &progress) const;
};

// Returns the logarithm of the factor by which one step of conjugate gradients reduces the residual of a state.
double correctionRate(const MatrixSummary &matrix, double cut, double energy);
// Returns the degree with which the region's filter achieves a gain at this rate.
double filterDegree(const Region &region, double rate, double gain);
// Returns the logarithm of how much a filter with this rounding unit may amplify one state over another.
double growthLimit(double epsilon);

// Each state gets the degree that takes it to its goal, as far as the precision and `most` allow.
Step filterStep(const MatrixSummary &matrix, const Region &region, const Progress &progress, Interval interval,
                double most = infinity);
Step correctionStep(const MatrixSummary &matrix, const Progress &progress, double most = infinity);
Step expansionStep(const MatrixSummary &matrix, const Progress &progress, Index capacity);

} // namespace chasebse

// Known states as exact lines of the spectrum.
#pragma once

#include "operator/operator.hpp"
#include "response/small.hpp"

namespace chasebse {

// It adds weight / (energy - z) to the resolvent.
struct Line {
  double energy;
  Small<double> weight;
};

// The dipoles as states, split into the lines of known states and a rest.
class Decomposition {
public:
  // U has a state for each dipole, or first all their real and then all their imaginary parts.
  Decomposition(Operator &op, const Block &U, Index dipoles);

  // Moves the share of these states, and of their partners, from the rest into lines. It skips those whose residual
  // exceeds the limit. The states need not be orthogonal or normalised.
  void takeOut(const Block &Z, double residualLimit);

  const Block rest;
  Small<double> moment; // U^T G U
  std::vector<Line> lines;
  double residual = 0; // the largest among the lines

private:
  Block applyMetric(const Block &X) const;
  void addLines(const Numbers &energies, double sign, const Block &C, const Block &D);

  Operator &op;
  const Space &space;
};

} // namespace chasebse

// The solve, and its results as the field states them.
#pragma once

#include "input.hpp"

#include <slepceps.h>

namespace chasebse::program {

using OwnedEPS = Owned<EPS, EPSDestroy>;

struct Excitons {
  Excitons(const Team &team, const Request &request, const Input &input, const std::function<void()> &beforeSolving);

  Numbers energies, residuals; // |H v - E v| / (|E| |v|), computed afresh; a zero mode has the norm for |E|
  Numbers strengths;           // where there are dipoles
  OwnedMat X, Y;               // one state a column, with X*X - Y*Y = I
  Index zeroModes = 0;
  std::vector<Complex> unstableEnergies;
  std::vector<Complex> unstableVectors; // of each mode this rank's rows of x, then of y
  double seconds = 0;
  OwnedEPS eps;                          // The whole spectrum takes its states.
  double heldBytes = 0, copiedShare = 0; // as chasebse counts them; zero for other solvers
  std::string solver;
  std::string failure; // why these are not all that was asked for

private:
  // Takes the results of a solve, and returns their largest error in the measure that the tolerance is for.
  double collect(const Team &team, const Input &input, EPS eps, const std::vector<PetscInt> &indices);
};

} // namespace chasebse::program

// Preconditioned conjugate gradients on a correction equation, for several states side by side.
#pragma once

#include "solver/correction_equation.hpp"

namespace chasebse {

class ConjugateGradients {
public:
  struct Target {
    double shift, floor; // The floor is the least eigenvalue that the preconditioner K is given.
    double reduction;    // The solve is done when r* K^-1 r has fallen by the square of this.
    double threshold;    // It is done too when r* K^-1 r is below this.
    Index steps;
  };

  struct Solution {
    Block X, MX;
    Indices steps;
    Indices unfinished; // These states ran out of steps, or met a curvature that is not positive.
  };

  // Begins to solve F x = b for each state. B is overwritten. With `witness` a direction whose curvature is not
  // positive is returned in place of x.
  ConjugateGradients(const CorrectionEquation &F, std::vector<Target> goals, const Block &B, bool witness);

  // Has the next step's product made in the operator's next call.
  void board();
  // Takes that step.
  void alight();
  bool over() const { return active == 0; }

  // Takes all steps that are left.
  Solution finish();

private:
  Block leading(const Block &block) const { return space.slice(block, 0, active); }
  CorrectionEquation::Shifts shifts() const;
  Block onHost();
  void step();
  void retireFinished();
  void takeSum(CgState::Sum which, const Block &U, const Block &V) const;

  const CorrectionEquation &F;
  const Space &space;
  // The states that are not yet over fill the leading slots, and the others hold their results.
  Index active;
  std::vector<Target> targets;
  std::vector<CgState> cgStates;
  Block onBackend;
  Block X, MX, R, P, MP, W;
  Indices stateIn;
  std::vector<Block> exchanges;
  Source::Ticket ticket;
};

} // namespace chasebse

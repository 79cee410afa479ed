// The correction equation F x = b, with F = M - shift G + V V*. V lifts the states of the basis out of the way, so that
// F is definite and preconditioned conjugate gradients solve it. The corrections and the guard are both such solves.
#pragma once

#include "solver/preconditioner.hpp"

namespace chasebse {

// Returns the energy to which these states are lifted, and below which the preconditioner is flat. It lies above the
// last of them by `headroom` times the spread of their upper half.
double liftingLevel(const Operator &op, const States &states, double headroom);

class CorrectionEquation {
public:
  // For each of the leading states of the basis that have a slope, V has sqrt(level - energy) (G z + slope r). The
  // products are the exact ones or the fast ones.
  CorrectionEquation(const Basis &basis, const Preconditioner &preconditioner, double level, const Numbers &slopes,
                     bool exact);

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

  // Solves F x = b for each state. B is overwritten. With `witness` a direction whose curvature is not positive is
  // returned in place of x.
  Solution solve(std::vector<Target> targets, const Block &B, bool witness) const;

  const Type type;

private:
  struct Vectors {
    Block X, MX, R, P, MP, W;
  };

  void step(const Vectors &all, const std::vector<Target> &targets, const Block &cgStates) const;
  void addRest(const Numbers &shifts, const Block &X, const Block &MX, const Block &Y) const;
  void precondition(const std::vector<Target> &targets, const Block &X, const Block &Y) const;
  void takeSum(CgState::Sum which, const Block &X, const Block &Y, const Block &cgStates) const;

  Operator &op;
  const Space &space;
  const Preconditioner &preconditioner;
  bool exact;
  Block V;
};

} // namespace chasebse

// Conjugate gradients on F = M - shift G + V V*, where V lifts the states of the basis out of the way. The correction
// steps and the guard are both such solves.
#pragma once

#include "solver/approximation.hpp"

namespace chasebse {

// The value, a little above the last of these states, to which they are lifted and below which the preconditioner is
// flat.
double liftingLevel(const Operator &op, const States &states, double headroom);

class Deflated {
public:
  // For each of the leading states of the basis that have a slope, V has sqrt(level - value) (G z + slope r). With
  // `exact` the products are.
  Deflated(const Basis &basis, const Approximation &approximation, double level, const Numbers &slopes, bool exact);

  struct Target {
    double shift, floor; // the second is that of the preconditioner
    double reduction;    // it is done when r* K^-1 r has fallen by the square of this,
    double threshold;    // or is below this
    Index steps;
  };

  struct Solution {
    Block X, MX;
    Indices steps;
    Indices unfinished; // states that ran out of steps, or met a curvature that is not positive
  };

  // F x = b for each state. B is overwritten. With `witness` a direction whose curvature is not positive is returned
  // in place of x.
  Solution solve(std::vector<Target> targets, const Block &B, bool witness) const;

  const Type type;

private:
  struct Vectors {
    Block X, MX, R, P, MP, W;
  };

  void step(const Vectors &all, const std::vector<Target> &targets, const Block &descents) const;
  void addRest(const Numbers &shifts, const Block &X, const Block &MX, const Block &Y) const;
  void precondition(const std::vector<Target> &targets, const Block &X, const Block &Y) const;
  void takeSum(Descent::Sum which, const Block &X, const Block &Y, const Block &descents) const;

  Operator &op;
  const Space &space;
  const Approximation &approximation;
  bool exact;
  Block V;
};

} // namespace chasebse

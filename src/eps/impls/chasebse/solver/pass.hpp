// One application of a polynomial in T to some states, in the residual-based form of Kodali, Ramakrishnan and Motamarri
// (arXiv:2503.22652). The result is written p(lambda^2) z + d, and the recurrence for d is driven by s = T z - lambda^2
// z. Its rounding errors are thus relative to the residual, and a narrow precision reaches the accuracy of a wide one.
//
// T acts on the two columns of a pair separately, and either column gives the other. So only one is filtered: the first
// of the even states and the second of the odd ones, which side by side have the shape of states.
#pragma once

#include "solver/folded.hpp"

namespace chasebse {

class Pass {
public:
  // Each state is expanded around its Ritz value, or the nearest height from `low` to `high`. They are a multiple of
  // the width in number.
  Pass(const Basis &basis, const Indices &states, double low, double high);

  Block drivingTerm() const;                                  // s / sizes, a column for each state
  Block finish(const Numbers &factors, const Block &d) const; // the states, from factors z + sizes d

  Numbers shifts, sizes;

private:
  template <class Function>
  void forParts(const Block &states, bool filtered, const Block &part, Function &&function) const;
  Block partOf(const Block &states, bool filtered) const;
  Block applyH(const Block &X) const { return space.dual(applyM(op, X)); }

  Operator &op;
  const Space &space;
  const Index count;
  Block Z, R; // (H Z - Z diag(shifts)) / sizes, in the narrow type
};

// What a pass learns from its columns d, in one sum over the ranks.
struct Gauge {
  Gauge(const Space &space, const Block &d, const Block &metric, const Block &Td);

  // Rayleigh quotients of T lie within its spectrum. If those of d leave the interval, this widens it and returns true.
  bool widen(const Operator &op, Interval &interval) const;

  Numbers above, below; // the two parts of those quotients
  Numbers squares;      // |d|^2
};

// The damped part keeps at least this share of the spectrum. Ritz values may lie above the top, where the filter would
// overflow.
constexpr double leastDamped = 0.005;
constexpr double leastSpan = 1e-3; // of the norm, for a spectrum that is all one point

constexpr Index degreesBetweenChecks = 6; // of the interval and of the growth, which take sums over the ranks

} // namespace chasebse

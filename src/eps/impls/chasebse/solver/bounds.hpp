// What a few Lanczos steps tell of the spectrum. Only a polynomial in T needs it.
#pragma once

#include "operator/operator.hpp"
#include "solver/region.hpp"

namespace chasebse {

// All numbers are energies.
struct Bounds {
  struct Node {
    double energy, weight;
  };

  double lowest = 0;
  double top = 0;            // This is meant to err on the high side.
  std::vector<Node> density; // The nodes ascend, and their weights count eigenvalues.
  double bottom = 0;         // This is meant to err on the low side.

  // Returns an energy with about so many eigenvalues below it.
  double cut(Index count) const;
  // Returns a guess at all energies, in ascending order.
  Numbers energies(Index order) const;
};

// Takes a few Lanczos steps with T on a few random columns side by side.
Bounds estimateBounds(Operator &op);

// Keeps the bounds, so that their products are spent at most once for a matrix.
class Spectrum {
public:
  // The application may know the top.
  Spectrum(Operator &op, std::optional<double> top) : op(op), knownTop(top) {}

  const Bounds &estimate();
  const Bounds &bounds() const { return known.value(); } // They must have been estimated.
  void include(Interval found);
  void forget() { known.reset(); }

private:
  Operator &op;
  std::optional<double> knownTop;
  std::optional<Bounds> known;
};

} // namespace chasebse

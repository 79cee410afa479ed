// One application of a polynomial p in T to some states, in the residual-based form of Kodali, Ramakrishnan and
// Motamarri (arXiv:2503.22652). The result is written p(lambda^2) z + d, and the recurrence for d is driven by
// s = T z - lambda^2 z. Its rounding errors are thus relative to the residual, so that a low precision reaches the
// accuracy of a high one.
//
// T acts on the two columns of a pair separately, and either column gives the other. So only one is filtered: the first
// of the even states and the second of the odd ones, which side by side have the shape of states.
#pragma once

#include "solver/basis.hpp"
#include "solver/folded.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/region.hpp"

namespace chasebse {

class FilterPass {
public:
  // Each state is expanded around the eigenvalue pointOf(state), which is its Ritz value where p is large there.
  FilterPass(const Basis &basis, const FilterBatch &batch, Folding folding,
             const std::function<double(const State &)> &pointOf);

  // Returns s / sizes, with a column for each state.
  Block drivingTerm() const;
  // A Chebyshev polynomial in Y = (X - middle) / radius, which is 1 at each state's own point.
  struct Chebyshev {
    double middle, radius;
    Numbers u; // These are the inverses of the eigenvalues of Y at those points.
    Block s;   // This is u Y z - z, over the sizes.
    // Returns X d at this degree, or nothing to end the polynomial there.
    std::function<std::optional<Block>(Index degree, const Block &d)> apply;
    const Deflation *deflation; // If there is one, it follows each product.
  };
  // Returns the changes d, each at the degree of its state.
  Block changesBy(const Chebyshev &polynomial) const;
  // Returns the states whose filtered columns are factors z + sizes d.
  Block finish(const Numbers &factors, const Block &d) const;

  // Pairs are filtered two at a time, so they get one degree for both, and an odd last one is taken twice.
  Indices states, degrees;
  Numbers shifts, sizes; // These are the points of expansion, and the norms of the residuals there.

private:
  template <class Function>
  void forParts(const Block &whole, bool filtered, const Block &part, Function &&function) const;
  Block partOf(const Block &whole, bool filtered) const;
  Block applyH(const Block &X) const { return space.dual(applyM(op, X)); }

  Operator &op;
  const Space &space;
  const Folding folding;
  Index count;
  Block Z, R; // R = (H Z - Z diag(shifts)) / sizes is in the type of the fast products.
};

// The Rayleigh quotients of T for the columns d of a recurrence, which take one sum over the ranks.
struct RayleighQuotients {
  RayleighQuotients(const Space &space, const Block &d, const Block &metric, const Block &Td);

  // They lie within the spectrum of T. If they leave the interval, this extends it and returns true.
  bool extendToHold(const Operator &op, Interval &interval) const;

  Numbers numerators, denominators;
  Numbers squares; // These are the |d|^2.
};

// Says whether a change sizes[j] d_j, with |d_j|^2 = squares[j], is longer than e to the limit.
bool grownBeyond(double limit, const Numbers &sizes, const Numbers &squares);

// The damped interval keeps at least this share of the spectrum. Ritz values may lie above the top, where the filter
// would overflow.
constexpr double leastDamped = 0.005;
// A spectrum that is all one point counts as spread over this share of the norm.
constexpr double leastSpan = 1e-3;
// The checks of the interval and of the growth take sums over the ranks, so they are made only every so many degrees.
constexpr Index degreesBetweenChecks = 6;

} // namespace chasebse

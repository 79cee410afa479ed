// The part of the spectrum that the basis holds. That is either all states from the lowest on, or a window around a
// target. One is chosen at the start, and no step asks which.
#pragma once

#include "solver/method.hpp"
#include "solver/prices.hpp"
#include "solver/which.hpp"

namespace chasebse {

class Basis;
class Operator;
class Preconditioner;
class Progress;
class Spectrum;
struct Gap;

// A filter damps the states whose distances lie above the cut, as far as the spectrum reaches.
struct Interval {
  double nearest, cut; // These are distances; the first is that of the state which the filter amplifies most.
  double top, bottom = -infinity; // These energies enclose the spectrum. A filter that needs no bottom has none.
};

// The states that one application of a filter replaces.
struct FilterBatch {
  Indices states;
  Indices degrees;  // They do not increase.
  Index locked = 0; // So many leading states of the basis have converged.
};

// The guard overlooks a missing state with at most this chance. The bounds on the errors of the products are held to
// the same.
constexpr double chanceOfFailure = 1e-12;

// The guard's random states. Each overlooks a missing state with the given chance, and they do so independently.
struct GuardSample {
  Index count = 4;
  double chance = 1e-3;

  static GuardSample of(Index count) { return {count, std::pow(chanceOfFailure, 1 / double(count))}; }
  // A state passes if its squared norm is below this. Chi-square with one degree of freedom lies below t with a chance
  // of at most sqrt(2 t / pi), and with two of t / 2.
  double threshold(Field entries) const
  {
    return entries == Field::Complex ? 2 * chance : std::acos(0.0) * chance * chance;
  }
};

// What the guard is given.
struct GuardRequest {
  const Progress &progress;
  const Gap &gap;
  const Preconditioner &preconditioner;
  const Spectrum &spectrum;
  GuardSample sample;
  double mostDegree = infinity; // It applies a polynomial of at most this degree in all.
};

class Region {
public:
  explicit Region(Folding folding) : folding(folding) {}
  Region(const Region &) = delete;
  Region &operator=(const Region &) = delete;
  virtual ~Region() = default;

  virtual const char *name() const = 0;
  // Only a basis that starts at the lowest state meets every zero mode and instability, and can use the diagonal.
  virtual bool startsAtTheLowest() const = 0;
  virtual bool permits(Method method) const = 0;

  // ---- The order. The states with the least distances are the ones that the filter favours.
  virtual double distance(const State &state) const = 0;
  virtual double distanceOfTarget(const Which &which) const = 0;
  virtual Which::Selection select(const Which &which, const States &states) const = 0;
  // So many states beyond the wanted ones must converge too.
  virtual Index witnesses() const = 0;
  // So many leading states are to be kept out of the next projection.
  virtual Index hardLocked(const Progress &progress) const = 0;
  // The guard prefers a gap that is wider than this.
  virtual double resolution() const { return 0; }
  // However loose the tolerance, the residuals must fall to this share of the interval that the extra states open.
  virtual double loosestShare() const = 0;

  // ---- The model of the filter, which needs no matrix.
  virtual Interval expectedInterval(const MatrixSummary &matrix, double cut) const = 0;
  // Returns the logarithm of the factor by which one degree amplifies a state over those beyond the cut.
  virtual double rate(Interval interval, double distance) const = 0;
  virtual double highestRate(Interval interval) const = 0;
  virtual double pricePerDegree(const Prices &prices) const { return prices.productsPerDegree * prices.product; }
  virtual double priceOfPreparing(const Prices &) const { return 0; }
  // The polynomial gains this many times less than exp(degree rate).
  virtual double shortfall() const = 0;
  // A pass leaves the error of a state so many times larger than the polynomial does.
  virtual double magnification(Interval, double /*distance*/) const { return 1; }

  // ---- The filter.
  // Gets what the filter needs, unless that is at hand.
  virtual void prepareFilter(Operator &op, Spectrum &spectrum) = 0;
  // `unfiltered` says that the states are still random.
  virtual Interval interval(const Basis &basis, const Progress &progress, const Spectrum &spectrum,
                            bool unfiltered) const = 0;
  // Returns the filtered states. If the spectrum proves to reach beyond the interval, it extends that and returns
  // nothing.
  virtual std::optional<Block> filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const = 0;

  // ---- The guard, which guard.hpp explains.
  virtual bool readyForGuard(const Progress &progress) const = 0;
  // Returns the last gap below which the guard can vouch for an unfinished solve; it has no states if there is none.
  virtual Gap gapAmongConverged(const Progress &progress) const = 0;
  // Gets the bounds and the precision that the guard needs for this gap.
  virtual void prepareGuard(Operator &op, Spectrum &spectrum, const Gap &gap) = 0;
  // Returns no states if the basis holds all below the gap, and otherwise some that lean towards the missing ones.
  // Returns nothing at all if it cannot tell within the degree that it is allowed.
  virtual std::optional<Block> findMissing(const Basis &basis, const GuardRequest &request) const = 0;

protected:
  const Folding folding;
};

} // namespace chasebse

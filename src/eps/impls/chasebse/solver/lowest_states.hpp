// The region of all states from the lowest on. A state's distance is its energy, and Ritz values are upper bounds.
#pragma once

#include "solver/region.hpp"

namespace chasebse {

class LowestStates final : public Region {
public:
  using Region::Region;

  const char *name() const override { return "the lowest states"; }
  bool startsAtTheLowest() const override { return true; }
  bool permits(Method) const override { return true; }

  double distance(const State &state) const override { return state.energy(); }
  double distanceOfTarget(const Which &which) const override { return which.targetEnergy(); }
  Which::Selection select(const Which &which, const States &states) const override { return which.select(states); }
  Index witnesses() const override { return 0; }
  Index hardLocked(const Progress &) const override { return 0; }
  // Only below this share do the Ritz values show where the gaps are.
  double loosestShare() const override { return 0.02; }

  Interval expectedInterval(const MatrixSummary &matrix, double cut) const override;
  double rate(Interval interval, double distance) const override;
  double highestRate(Interval interval) const override { return rate(interval, interval.nearest); }
  double shortfall() const override { return 2; } // cosh(g) is half of exp(g).
  double magnification(Interval interval, double distance) const override;

  void prepareFilter(Operator &op, Spectrum &spectrum) override;
  Interval interval(const Basis &basis, const Progress &progress, const Spectrum &spectrum,
                    bool unfiltered) const override;
  std::optional<Block> filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const override;

  bool readyForGuard(const Progress &progress) const override;
  Gap gapAmongConverged(const Progress &progress) const override;
  void prepareGuard(Operator &, Spectrum &, const Gap &) override {}
  std::optional<Block> findMissing(const Basis &basis, const GuardRequest &request) const override;
};

} // namespace chasebse

// A window whose filter is a Chebyshev polynomial in X = (T - shift)^-1, with the shift near the centre. It needs a
// Factorisation, but its degree does not depend on the width of the spectrum. T is H^2 only for pairs. Without pairing
// the filter thus tells the two signs apart, and the centre has a sign.
#pragma once

#include "operator/factorisation.hpp"
#include "solver/window.hpp"

namespace chasebse {

class ShiftInvert final : public Window {
public:
  // The folding is that of Factorisation::foldingOf().
  using Window::Window;

  const char *name() const override { return "shift-and-invert"; }

  double distance(const State &state) const override { return std::hypot(state.eigenvalue - centre, state.residual); }
  double resolution() const override;

  Interval expectedInterval(const MatrixSummary &matrix, double cut) const override { return {0, cut, matrix.norm}; }
  double rate(Interval interval, double distance) const override;
  double highestRate(Interval interval) const override { return rate(interval, interval.nearest); }
  double pricePerDegree(const Prices &prices) const override { return prices.solve / folding.power; }
  double priceOfPreparing(const Prices &prices) const override;
  // cosh(g) is half of exp(g), and a mixture from both sides may cost a state another factor of ten in the projection.
  double shortfall() const override { return 20; }

  void prepareFilter(Operator &op, Spectrum &spectrum) override;
  Interval interval(const Basis &basis, const Progress &progress, const Spectrum &spectrum,
                    bool unfiltered) const override;
  std::optional<Block> filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const override;

  void prepareGuard(Operator &op, Spectrum &spectrum, const Gap &gap) override;
  std::optional<Block> findMissing(const Basis &basis, const GuardRequest &request) const override;

private:
  class Damped;

  double errorAt(double eigenvalue) const;

  std::optional<Factorisation> factors;
};

} // namespace chasebse

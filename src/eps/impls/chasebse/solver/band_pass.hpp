// A window whose filter is a polynomial in T, so that it needs nothing but products.
//
// With the spectrum of T mapped to cos(theta), the polynomial is the Chebyshev series of a peak at the centre, cut off
// by Kaiser's window. At an angle delta from the peak it is sinh(g) / g with g^2 = degree^2 (width^2 - delta^2), and
// it is at most 1 beyond the width.
#pragma once

#include "solver/window.hpp"

namespace chasebse {

class BandPass final : public Window {
public:
  using Window::Window;

  const char *name() const override { return "a band-pass"; }

  Interval expectedInterval(const MatrixSummary &matrix, double cut) const override;
  double rate(Interval interval, double distance) const override;
  double highestRate(Interval interval) const override;
  double shortfall() const override { return 20; } // It gains sinh(g) / g, with g about 10.

  void prepareFilter(Operator &op, Spectrum &spectrum) override;
  Interval interval(const Basis &basis, const Progress &progress, const Spectrum &spectrum,
                    bool unfiltered) const override;
  std::optional<Block> filter(const Basis &basis, const FilterBatch &batch, Interval &interval) const override;

  void prepareGuard(Operator &op, Spectrum &spectrum, const Gap &gap) override;
  std::optional<Block> findMissing(const Basis &basis, const GuardRequest &request) const override;
};

} // namespace chasebse

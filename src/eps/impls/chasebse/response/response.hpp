// The whole spectrum of some dipoles, to a tolerance; see docs/spectrum.md. All numbers are in the operator's unit.
#pragma once

#include "response/broadening.hpp"
#include "response/quantities.hpp"

#include <functional>

namespace chasebse {

class Response {
public:
  struct Settings {
    std::vector<Quantity> quantities;
    Broadening broadening;
    double tolerance = 0; // relative to the highest peak of each quantity
    double zero = 0;      // An eigenvalue of M down to minus this is a zero mode.
    std::function<void(Index steps, double error)> monitor;
  };

  // U holds G [conj(d); d] for each dipole d, as Decomposition takes it.
  Response(Operator &op, const Block &U, Index dipoles, Settings settings);

  void takeOut(const Block &states); // Those that are accurate enough become exact lines.
  void run();                        // Throws if the dipoles lead to an instability.

  std::vector<std::vector<Sample>> curves; // for each quantity and energy
  double error = 0;                        // the largest bound, relative to the highest peak of its curve

private:
  enum class Ending { Done, Indefinite, Rounding };

  Ending iterate(double lift);
  bool evaluate(const Resolvent &resolvent, double perturbation);
  double allowance() const;
  bool assemblyPays(Index states) const;

  Operator &op;
  const Settings settings;
  Decomposition decomposition;
  const std::unique_ptr<Quantities> quantities;
  Index steps = 0;
  bool widened = false; // A copy in the first precision has proved too coarse.
};

Error noSpectrumOfUnstableSystem();

} // namespace chasebse

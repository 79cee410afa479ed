#include "spectrum.hpp"

#include <cmath>

namespace chasebse::program {

std::string spectrumTable(const Request &request, const Excitons &excitons)
{
  std::string text = "energy_eV,strength_per_eV\n";
  if (excitons.energies.empty()) return text;

  const double width = request.broadening, half = width / 2, sigma = half / std::sqrt(2 * M_LN2);
  const auto line = [&](double x) {
    return request.lorentzian ? half / (M_PI * (x * x + half * half))
                              : std::exp(-x * x / (2 * sigma * sigma)) / (sigma * std::sqrt(2 * M_PI));
  };
  const double low = std::max(excitons.energies.front() - 5 * width, 0.0),
               high = std::max(excitons.energies.back(), 0.0) + 5 * width;
  const auto steps = Index(std::min(std::ceil(10 * (high - low) / width), 1e6));
  for (Index step = 0; step <= steps; step++) {
    const double energy = low + (high - low) * double(step) / double(steps);
    double sum = 0;
    for (size_t j = 0; j < excitons.energies.size(); j++)
      sum += excitons.strengths[j] * line(energy - excitons.energies[j]);
    text += format("%.10g,%.8e\n", energy, sum);
  }
  return text;
}

} // namespace chasebse::program

#include "spectrum.hpp"

#include <cmath>

namespace chasebse::program {

Spectrum::Spectrum(const Request &request, const Input &input, const Excitons &excitons, const WholeSpectrum *whole) :
    absorption(!input.dipoles.directions.empty()), inEV(input.inEV), centres(excitons.energies)
{
  if (whole) {
    energies = whole->energies;
    heights = whole->absorption;
  }
  if (centres.empty()) return;
  constexpr double shareWithoutUnit = 0.01; // Of the highest energy, this is the default width at 10 eV.
  const double scale = std::max(std::abs(centres.front()), std::abs(centres.back()));
  const double width = request.broadening.value_or(inEV || scale == 0 ? defaultWidth : shareWithoutUnit * scale);
  const double half = width / 2, sigma = half / std::sqrt(2 * M_LN2);
  const auto line = [&](size_t state, double x) {
    return (absorption ? excitons.strengths[state] : 1) *
           (request.lorentzian.value_or(false)
                ? half / (M_PI * (x * x + half * half))
                : std::exp(-x * x / (2 * sigma * sigma)) / (sigma * std::sqrt(2 * M_PI)));
  };
  for (size_t j = 0; j < centres.size(); j++) peaks.push_back(line(j, 0));
  if (whole) return;

  const double low = absorption ? std::max(centres.front() - 5 * width, 0.0) : centres.front() - 5 * width,
               high = std::max(centres.back(), 0.0) + 5 * width;
  const auto steps = Index(std::clamp(std::ceil(10 * (high - low) / width), 1.0, 1e6));
  for (Index step = 0; step <= steps; step++) {
    energies.push_back(low + (high - low) * double(step) / double(steps));
    heights.push_back(0);
    for (size_t j = 0; j < centres.size(); j++) heights.back() += line(j, energies.back() - centres[j]);
  }
}

std::string Spectrum::table() const
{
  std::string text = "energy_eV,strength_per_eV\n";
  for (size_t i = 0; i < energies.size(); i++) text += format("%.10g,%.8e\n", energies[i], heights[i]);
  return text;
}

} // namespace chasebse::program

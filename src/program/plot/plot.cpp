#include "plot/plot.hpp"

#include <strings.h>

#include <algorithm>
#include <cmath>

namespace chasebse::program {
namespace {

struct Axis {
  double low, high;  // in the data
  double from, upTo; // on the page

  double operator()(double value) const { return from + (value - low) / (high - low) * (upTo - from); }

  // Up to eight, at multiples of 1, 2 or 5 times a power of ten.
  Numbers ticks() const
  {
    const double least = (high - low) / 7, power = std::pow(10, std::floor(std::log10(least)));
    const double step = power * (least > 5 * power ? 10 : least > 2 * power ? 5 : least > power ? 2 : 1);
    Numbers values;
    for (int i = 0; i < 8; i++)
      if (const double value = (std::ceil(low / step) + i) * step; value <= high) values.push_back(value);
    return values;
  }
};

} // namespace

Drawing drawingOf(const Spectrum &spectrum)
{
  constexpr double left = 88, bottom = 50, right = Drawing::width - 18, top = Drawing::height - 14, tick = 4;
  const Numbers &energies = spectrum.energies, &heights = spectrum.heights;
  const bool spread = !energies.empty() && energies.front() < energies.back();
  const double highest = spread ? *std::max_element(heights.begin(), heights.end()) : 0;
  const Axis x{spread ? energies.front() : 0, spread ? energies.back() : 1, left, right};
  const Axis y{0, highest > 0 ? 1.05 * highest : 1, bottom, top};

  Drawing::Pen sticks{{217, 95, 2}, 1, {}}, curve{{31, 90, 160}, 1.6, {{}}};
  for (size_t j = 0; j < spectrum.centres.size(); j++)
    if (const double at = x(spectrum.centres[j]); left <= at && at <= right)
      sticks.paths.push_back({{at, bottom}, {at, std::min(y(spectrum.peaks[j]), top)}});
  for (size_t i = 0; spread && i < energies.size(); i++)
    curve.paths[0].push_back({x(energies[i]), y(std::max(heights[i], 0.0))});

  Drawing drawing;
  Drawing::Pen frame{{0, 0, 0}, 1, {{{left, top}, {left, bottom}, {right, bottom}}}};
  for (const double value : x.ticks()) {
    frame.paths.push_back({{x(value), bottom}, {x(value), bottom - tick}});
    drawing.labels.push_back({format("%.8g", value), {x(value), bottom - 18}, 0.5});
  }
  for (const double value : y.ticks()) {
    frame.paths.push_back({{left, y(value)}, {left - tick, y(value)}});
    drawing.labels.push_back({format("%g", value), {left - 2 * tick, y(value) - 4.5}, 1});
  }
  const char *quantity = spectrum.absorption ? "oscillator strength per eV"
                         : spectrum.inEV     ? "states per eV"
                                             : "density of states";
  drawing.labels.push_back({spectrum.inEV ? "energy (eV)" : "energy", {(left + right) / 2, 10}, 0.5});
  drawing.labels.push_back({quantity, {16, (bottom + top) / 2}, 0.5, true});
  drawing.pens = {sticks, curve, frame};
  return drawing;
}

Painter painterFor(const std::string &path)
{
  const auto endsIn = [&](const char *suffix) {
    return path.size() >= 4 && strcasecmp(&path[path.size() - 4], suffix) == 0;
  };
  if (endsIn(".svg")) return asSvg;
  if (!endsIn(".png") && !endsIn(".pdf"))
    misuse("-plot needs a name that ends in .png, .svg or .pdf, not '" + path + "'");
#if defined(CHASEBSE_HAVE_CAIRO)
  return endsIn(".png") ? asPng : asPdf;
#else
  misuse("This program was built without Cairo, which PNG and PDF need; plot to .svg");
#endif
}

} // namespace chasebse::program

#include "response/broadening.hpp"

#include <cmath>
#include <set>

namespace chasebse {

Broadening Broadening::lorentzian(const Numbers &energies, double width)
{
  Broadening broadening;
  broadening.halfWidth = width / 2;
  for (const double energy : energies) {
    broadening.rules.push_back({length(broadening.points), {1}});
    broadening.points.emplace_back(energy, width / 2);
  }
  return broadening;
}

// The path of the convolution with exp(-x^2) moves up from the real axis, where the trapezoidal rule converges fast.
Broadening Broadening::gaussian(const Numbers &energies, double width)
{
  constexpr double height = 2;    // A higher path saves few steps, and magnifies errors by more than exp(4).
  constexpr double spacing = 0.4; // The rule errs by exp(-2 pi height / spacing), which is 2e-14 of a line's peak.
  constexpr Index reach = 15;     // Beyond so many points on either side the weights are as small as that.

  Broadening broadening;
  broadening.halfWidth = width / 2;
  const double unit = broadening.halfWidth / std::sqrt(M_LN2);
  const auto nearest = [&](double energy) { return Index(std::llround(energy / (unit * spacing))); };
  std::set<Index> distinct;
  for (const double energy : energies)
    for (Index k = -reach; k <= reach; k++) distinct.insert(nearest(energy) + k);
  const Indices nodes(distinct.begin(), distinct.end());
  for (const Index node : nodes) broadening.points.push_back(unit * Complex(spacing * double(node), height));

  for (const double energy : energies) {
    Rule rule{std::lower_bound(nodes.begin(), nodes.end(), nearest(energy) - reach) - nodes.begin(), {}};
    for (Index k = 0; k <= 2 * reach; k++) {
      const Complex x = (broadening.points[rule.first + k] - energy) / unit;
      rule.weights.push_back(spacing / std::sqrt(M_PI) * std::exp(-x * x));
    }
    broadening.rules.push_back(std::move(rule));
  }
  return broadening;
}

std::vector<Sample> Broadening::apply(const std::vector<Sample> &atPoints) const
{
  std::vector<Sample> curve;
  for (const Rule &rule : rules) {
    Sample &sample = curve.emplace_back(atPoints[rule.first].tensor.rows);
    for (Index k = 0; k < length(rule.weights); k++) sample.add(rule.weights[k], atPoints[rule.first + k]);
  }
  return curve;
}

} // namespace chasebse

#include "response/resolvent.hpp"

#include <cmath>

namespace chasebse {

void Sample::add(Complex weight, const Sample &other)
{
  tensor.add(weight, other.tensor);
  bound += std::sqrt(std::norm(weight)) * other.bound;
}

void Sample::addConjugate(Complex weight, const Sample &other)
{
  for (size_t i = 0; i < tensor.entries.size(); i++) tensor.entries[i] += weight * std::conj(other.tensor.entries[i]);
  bound += std::sqrt(std::norm(weight)) * other.bound;
}

Resolvent::Resolvent(const std::vector<Complex> &points, const Decomposition &dipoles, const BlockLanczos &lanczos,
                     double settled) :
    settled(settled)
{
  Small<Complex> start(lanczos.coupling.rows, lanczos.coupling.cols);
  start.add(1, lanczos.coupling);
  for (const Complex z : points) {
    Sample &sample = samples.emplace_back(dipoles.moment.rows);
    for (const Line &line : dipoles.lines) sample.tensor.add(1.0 / (line.energy - z), line.weight);
    updateBound(fractions.emplace_back(Fraction{z, Small<Complex>(), start}), sample);
  }
}

void Resolvent::extend(const BlockLanczos &lanczos)
{
  Small<Complex> solution, term;
  for (size_t i = 0; i < fractions.size(); i++) {
    Fraction &fraction = fractions[i];
    if (!fraction.open) continue;
    nextPivot(fraction.inversePivot, lanczos.diagonal, lanczos.previous, fraction.z, term);
    solution.setProduct(fraction.inversePivot, false, fraction.residual);
    term.setProduct(fraction.residual, true, solution);
    addParts(samples[i].tensor, term);
    fraction.residual.setProduct(lanczos.coupling, false, solution); // Its sign never matters.
    updateBound(fraction, samples[i]);
  }
}

// The error is r^T (H - z)^-1 r, and the spectrum of H is real. Gershgorin's discs bound the norm of r* r.
void Resolvent::updateBound(Fraction &fraction, Sample &sample) const
{
  const Small<Complex> &r = fraction.residual;
  const Index dipoles = sample.tensor.rows;
  double norm = 0, size = 0;
  for (Index a = 0; a < dipoles; a++) {
    double disc = 0;
    for (Index b = 0; b < dipoles; b++) {
      Complex entry = 0;
      for (Index first = 0; first < r.cols; first += dipoles)
        for (Index k = 0; k < r.rows; k++) entry += std::conj(r(k, first + a)) * r(k, first + b);
      disc += std::sqrt(std::norm(entry));
    }
    norm = std::max(norm, disc);
    size = std::max(size, std::norm(sample.tensor(a, a)));
  }
  sample.bound = norm / fraction.z.imag();
  fraction.open = sample.bound > settled * std::sqrt(size);
}

} // namespace chasebse

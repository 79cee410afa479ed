#include "dielectric.hpp"

#include <cmath>

namespace chasebse::program {

std::string dielectricTable(const WholeSpectrum &spectrum, Cell cell)
{
  const char *name = cell.sheet ? "alpha_bohr" : "epsilon", *axes = "xyz";
  const double vacuum = cell.sheet ? 0 : 1, factor = (cell.sheet ? 1 : 4 * M_PI) / cell.size;
  const int order = int(std::lround(std::sqrt(spectrum.polarisabilities[0].tensor.size())));

  std::string text = format("energy_eV,re_%s,im_%s,bound", name, name);
  for (int a = 0; a < order; a++)
    for (int b = a; b < order; b++) text += format(",re_%c%c,im_%c%c", axes[a], axes[b], axes[a], axes[b]);
  // Fewer digits could round by more than the bound.
  const auto append = [&](Complex value) { text += format(",%.16e,%.16e", value.real(), value.imag()); };
  for (size_t i = 0; i < spectrum.energies.size(); i++) {
    const WholeSpectrum::Polarisability &alpha = spectrum.polarisabilities[i];
    text += format("\n%.10g", spectrum.energies[i]);
    append(vacuum + factor * alpha.along);
    text += format(",%.2e", factor * alpha.bound);
    for (int a = 0; a < order; a++)
      for (int b = a; b < order; b++) append((a == b ? vacuum : 0) + factor * alpha.tensor[a + order * b]);
  }
  return text + "\n";
}

} // namespace chasebse::program

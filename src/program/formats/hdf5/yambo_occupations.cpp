#include "formats/hdf5/yambo_occupations.hpp"

#include <algorithm>
#include <utility>

namespace chasebse::program {
namespace {

// Yambo's search for the Fermi level ends when it has the electrons to 1e-5, or the level to 1e-8 hartree. We allow
// twice as much, for its rounding.
constexpr double miscount = 2e-5, levelDoubt = 2e-8;
constexpr double coldest = 3e-7;     // in hartree. Yambo warms a metal to 0.1 K, so that equal levels fill equally.
constexpr double sameEnergy = 1e-6;  // in hartree, above the rounding of a Yambo in single precision
constexpr double nearlyWhole = 1e-3; // the most that an occupation may be in doubt by, and so a strength

// The Fermi-Dirac distribution.
class Filling {
public:
  Filling(const Bands &bands, const Conditions &conditions, double extraElectrons = 0) :
      bands(bands), temperature(std::max(conditions.temperature, coldest)), emptyBelow(conditions.emptyBelow)
  {
    // Across a gap a whole range of levels gives the right count, so this finds both of its ends.
    const double electrons = conditions.electrons + extraElectrons, rounding = miscount / 100;
    const double low = levelFor(electrons - rounding), high = levelFor(electrons + rounding);
    fermiLevel = (low + high) / 2;
  }

  double operator()(Index level) const
  {
    const double share = (1 - std::tanh((bands.energies[level] - fermiLevel) / (2 * temperature))) / 2;
    return share < emptyBelow ? 0 : share;
  }
  double operator()(const Transition &at, Index band) const { return (*this)(bands.level(at.spin, at.point, band)); }

  // How much an occupation changes with the Fermi level.
  double slope(double share) const { return share * (1 - share) / temperature; }

private:
  double levelFor(double electrons)
  {
    constexpr int halvings = 50; // which leave 1e-15 of the bands' width
    const auto [lowest, highest] = std::minmax_element(bands.energies.begin(), bands.energies.end());
    double low = *lowest - 1, high = *highest + 1;
    for (int i = 0; i < halvings; i++) {
      fermiLevel = (low + high) / 2;
      (count() < electrons ? low : high) = fermiLevel;
    }
    return fermiLevel;
  }

  double count() const
  {
    double sum = 0;
    for (Index level = 0; level < length(bands.energies); level++)
      sum += bands.capacities[level / bands.count % bands.points()] * (*this)(level);
    return sum;
  }

  const Bands &bands;
  double temperature, emptyBelow, fermiLevel = 0;
};

double gapOf(const Bands &bands, const Transition &t)
{
  return bands.energies[bands.level(t.spin, t.point, t.to)] - bands.energies[bands.level(t.spin, t.point, t.from)];
}

// Yambo fills the corrected bands, of which the kernel holds only differences. This raises the conduction bands of each
// spin by their least correction. Returns whether that explains all transitions, as it does for a scissor or for none.
bool applyScissor(Bands &bands, const std::vector<Transition> &transitions)
{
  for (Index spin = 0; spin < bands.spins; spin++) {
    Index first = bands.count;
    double scissor = HUGE_VAL;
    for (const Transition &t : transitions)
      if (t.spin == spin) {
        first = std::min(first, t.to);
        scissor = std::min(scissor, t.energy - gapOf(bands, t));
      }
    if (std::abs(scissor) <= sameEnergy) continue;
    for (Index point = 0; point < bands.points(); point++)
      for (Index band = first; band < bands.count; band++) bands.energies[bands.level(spin, point, band)] += scissor;
  }
  return std::all_of(transitions.begin(), transitions.end(),
                     [&](const Transition &t) { return std::abs(t.energy - gapOf(bands, t)) <= sameEnergy; });
}

// Whether each band is either full or empty throughout the zone.
bool insulates(const Bands &bands, const Filling &filling)
{
  for (Index spin = 0; spin < bands.spins; spin++)
    for (Index band = 0; band < bands.count; band++)
      for (Index point = 0; point < bands.points(); point++)
        if (std::abs(filling(bands.level(spin, point, band)) - std::round(filling(bands.level(spin, 0, band)))) >
            nearlyWhole)
          return false;
  return true;
}

// Yambo lists a transition only if its first level holds an electron and its second has room for one. So the list shows
// an insulator that was doped or heated.
bool allPossible(const Bands &bands, Conditions conditions, const std::vector<Transition> &transitions)
{
  const double least = std::exchange(conditions.emptyBelow, 0) / 2; // with room for the rounding of the temperature
  const Filling fewer(bands, conditions, -miscount), more(bands, conditions, miscount);
  return std::all_of(transitions.begin(), transitions.end(),
                     [&](const Transition &t) { return std::min(more(t, t.from), 1 - fewer(t, t.to)) >= least; });
}

} // namespace

Occupations::Occupations(const File &file, Bands bands, const Conditions &conditions,
                         const std::vector<Transition> &transitions)
{
  const bool known = applyScissor(bands, transitions);
  const Filling filling(bands, conditions);
  // In a semimetal such as graphene, the kernel may have no transition near the Fermi level.
  const auto farFromFermiLevel = [&](const Transition &t) {
    return filling(t, t.from) - filling(t, t.to) > 1 - nearlyWhole * nearlyWhole;
  };
  fractional = !insulates(bands, filling) && !std::all_of(transitions.begin(), transitions.end(), farFromFermiLevel);
  if (!known && fractional)
    file.reject("the strengths of a metal or of a hot system need the occupations of its corrected bands, which Yambo "
                "does not store; leave out -dipoles, or make the kernel without quasiparticle corrections");
  if (!allPossible(bands, conditions, transitions))
    file.reject("the kernel was made with other occupations than those of " + conditions.text() +
                "; put the report of that run, r-*, beside the kernel and its ndb.BS_head_Q1");

  for (const Transition &t : transitions) {
    const double from = filling(t, t.from), to = filling(t, t.to);
    if (levelDoubt * std::max(filling.slope(from), filling.slope(to)) > nearlyWhole)
      file.reject("in a metal this cold, Yambo's occupations depend on where its search for the Fermi level stopped, "
                  "which it does not store; make the kernel with an ElecTemp of 1 meV or more");
    differences.push_back(std::max(from - to, 0.0));
  }
}

std::string Conditions::text() const
{
  constexpr double kelvin = 315775; // in a hartree
  return format("%g electrons at %.0f K", electrons, kelvin * temperature);
}

} // namespace chasebse::program

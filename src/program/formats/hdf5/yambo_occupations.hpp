// Yambo stores no occupations. They follow from the bands, the number of electrons and the temperature.
#pragma once

#include "formats/array_file.hpp"

namespace chasebse::program {

// A transition of a kernel at zero momentum. All indices count from 0.
struct Transition {
  Index spin, point, from, to; // the irreducible k-point, and two bands
  double energy;               // with the corrections that the kernel was made with
};

// The Kohn-Sham bands.
struct Bands {
  Index spins, count;
  Numbers energies;   // by spin, irreducible k-point and band; the last runs fastest
  Numbers capacities; // the electrons for each cell that a level at this k-point can hold

  Index points() const { return length(capacities); }
  Index level(Index spin, Index point, Index band) const { return (spin * points() + point) * count + band; }
};

struct Conditions {
  double electrons, temperature; // for each cell, and in hartree
  double emptyBelow = 1e-5;      // Yambo's OccTresh

  std::string text() const;
};

struct Occupations {
  // Rejects the file where they cannot be told.
  Occupations(const File &file, Bands bands, const Conditions &conditions, const std::vector<Transition> &transitions);

  Numbers differences;     // for each transition, from 0 to 1
  bool fractional = false; // so that they depend on the conditions
};

} // namespace chasebse::program

// Each state as a line whose area is its oscillator strength or, without dipoles, one.
#pragma once

#include "whole_spectrum.hpp"

namespace chasebse::program {

struct Spectrum {
  Spectrum(const Request &request, const Input &input, const Excitons &excitons, const WholeSpectrum *whole);

  std::string table() const; // as CSV

  bool absorption, inEV;
  Numbers energies, heights; // of the sum of the lines, or of the whole spectrum if there is one
  Numbers centres, peaks;    // of each line
};

} // namespace chasebse::program

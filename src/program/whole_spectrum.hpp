// The response of all states on the -range, from the library.
#pragma once

#include "excitons.hpp"

namespace chasebse::program {

struct WholeSpectrum {
  WholeSpectrum(const Team &team, const Request &request, const Input &input, const Excitons &excitons);

  double width;
  Numbers energies;
  Numbers absorption; // the oscillator strength per eV, for -spectrum and -plot

  // For -epsilon, in bohr^3. `along` is for the -direction, or else the mean.
  struct Polarisability {
    Complex along;
    std::vector<Complex> tensor;
    double bound;
  };
  std::vector<Polarisability> polarisabilities;

  std::string summary; // for the terminal
  std::string failure; // why it misses the tolerance

private:
  void compute(const Team &team, const Request &request, const Input &input, EPS eps, bool lorentzian,
               bool withAbsorption, bool withPolarisability);
};

} // namespace chasebse::program

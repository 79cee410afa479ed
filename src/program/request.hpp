// What the command line asks for.
#pragma once

#include "backend/team.hpp"
#include "cell.hpp"

namespace chasebse::program {

constexpr double hartree = 27.211386245988; // in eV
constexpr double defaultWidth = 0.1;        // of a line, in eV

extern const char *const help;

[[noreturn]] void misuse(const std::string &sentence);

struct Request {
  Request(); // from the options database; throws on contradictions

  bool counted() const { return pairs || !(threshold || window); } // a number of states is asked for

  std::string A, B, H, dipoles;                 // files to read
  std::string csv, X, Y, spectrum, plot, modes; // files to write
  std::optional<Index> pairs;
  std::optional<double> threshold, target;
  std::optional<std::pair<double, double>> window;
  std::optional<double> unit; // of the matrices, in eV
  std::optional<bool> petscComplex;
  std::optional<double> spinDegeneracy, broadening;
  Numbers direction; // of the light's field; none for the mean over all
  std::optional<bool> lorentzian;
  bool progress = false, gpu = false, symmetrize = false;
  // Each pass over a file costs as much as hundreds of columns do, so a block of up to so many MB is held in memory.
  double hold = 100;
  bool dense = false; // The blocks must be dense matrices, and cannot stay in their files.

  std::string epsilon, yamboStates;               // more files to write
  std::optional<std::pair<double, double>> range; // of the whole spectrum
  double spectrumTolerance = 1e-3;
  std::optional<Cell> cell;
  double scissor = 0;

private:
  void readWholeSpectrum();
};

} // namespace chasebse::program

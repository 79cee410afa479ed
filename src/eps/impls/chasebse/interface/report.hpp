// What EPSView() and the functions of queries.cpp say of a solve.
#pragma once

#include "interface/modes.hpp"

#include <slepceps.h>

#include <array>

namespace chasebse {

class Solver;
struct Form;
struct Options;

struct Report {
  std::string account;            // for EPSView()
  std::string diagnosis;          // why it failed, or how far its results hold
  bool inexactStructure = false;  // the cause is that the matrix is only nearly a BSE matrix
  double reached = 0;             // the largest error of a solve that has failed
  bool stiff = false;             // Some entries are so large that they hide the others from a check by norms.
  std::array<double, 5> counts{}; // by EPSChaseBSECount
  Modes modes;
};

Report reportOn(EPS eps, const Options &options, const Form &form, const Solver &solver, Modes modes);

} // namespace chasebse

// Random problems for the property tests.
// Options: -problems N, -first_problem S, and -extra " options for every solve".
#pragma once

#include "support/application.hpp"

namespace test {

struct Sweep {
  explicit Sweep(PetscInt problems);

  PetscInt problems, first = 0;
  std::array<char, 256> extra{};
};

struct Problem {
  Blocks blocks;
  Layout layout;
  long states = 0; // Application::solve() takes this; it is zero if the options say which are wanted.
  double tol = 0;
  std::string options;
  std::optional<Values> truth{}; // A constructed spectrum is the best one.
  Values expected{};             // A window holds these eigenvalues.
  int zeroModes = 0, unstableModes = 0;
  int ranks = PetscGlobalSize;
};

// The lowest states of a matrix of any size, multiplicities, gaps, coupling, unit, form and storage.
Problem lowestStatesProblem(unsigned seed);
// A window or a target, in a matrix that may have zero modes and instabilities.
Problem windowProblem(unsigned seed);
// The lowest states beside frozen transitions or on a graded diagonal, with a range of up to 1e12.
Problem stiffProblem(unsigned seed);

} // namespace test

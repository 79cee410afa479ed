// In which form the application has handed over its problem.
#pragma once

#include "common/error.hpp"
#include "common/owned.hpp"
#include "common/versions.hpp"

namespace chasebse {

struct Form {
  enum class Kind {
    Hermitian, // H = A
    Blocks,    // a 2 x 2 nest
    Reduced,   // the nest [0 K; M 0] of a real problem, with K = A - B and M = A + B
    Whole      // one matrix, whose upper half has the odd row if there is one
  };

  // Throws if the sizes do not fit a BSE matrix.
  Form(Mat H, EPSProblemType type);

  Kind kind = Kind::Whole;
  Mat H, A = nullptr, B = nullptr; // no A and B in the whole form
  Mat **nested = nullptr;          // the 2 x 2 blocks of a nest
  Index order = 0;                 // of A
  bool declared;                   // the problem type promises the structure

  bool hasHalves() const { return kind != Kind::Hermitian; }
  const char *name() const;

private:
  OwnedMat sum, difference; // the A and B of the reduced form
};

} // namespace chasebse

// What the small eigenproblems of all pencils share.
#pragma once

#include "algebra/algebra.hpp"

#include <cmath>
#include <optional>

namespace chasebse {

class Pencil;

// Of states Z, with a matrix for each lane. M and G are given by their lower triangles, and may be overwritten.
struct Projection {
  const Algebra &algebra;
  Index count;            // of the lowest pairs that are asked for
  Algebra::Pieces M;      // Z* M Z
  Algebra::Pieces G;      // (G Z)* Z
  bool diagonal = false;  // G is diag(signs)
  Algebra::Pieces H = {}; // (G Z)* M Z, for the back-up only
  // Where M has stiff entries, this lies below its spectrum by about the size of the low entries.
  std::optional<double> below{};
};

// The eigenvalues are signs[j] values[j], with ascending values. For their states (G Z)* Z = diag(signs). There are
// fewer than were asked for where G is singular on the span.
struct RitzPairs {
  bool definite = true; // the Cholesky factorisation succeeded
  Numbers values = {}, signs = {};

  // Each column of state j is combined by scales[j] times column places[j] of one of the parts.
  Algebra::Pieces parts = {};
  Indices places = {};
  Numbers scales = {};

  Block coefficients(const Algebra &algebra, Range states) const; // as a strip
};

// Ritz values far above |M|_F, in the operator's unit, belong to states that G finds neutral but for rounding.
inline double largestValue(Index order) { return 1e3 * std::sqrt(double(order)); }

// With definite = L L*, the pairs that eigen(C) finds for C = L^-1 other L^-*, transformed back by L^-*. The other
// matrix is `sign` times its adjoint; if it is `banded`, it has only diagonal blocks of order two.
RitzPairs reduce(const Algebra &algebra, const Block &definite, const Block &other, double sign, bool banded,
                 const std::function<RitzPairs(const Block &)> &eigen);

// The pairs of ascending eigenvalues, whose vectors have their scale.
RitzPairs fromValues(Algebra::Eigenpairs eigenpairs);
// The pairs for the eigenvalues 1 / lambda of such a C, which are taken in descending order of size.
RitzPairs fromInverses(const Pencil &pencil, Algebra::Eigenpairs eigenpairs);

} // namespace chasebse

// What the small eigenproblems of all pencils share.
#pragma once

#include "backend/backend.hpp"

#include <cmath>
#include <functional>
#include <optional>

namespace chasebse {

class Pencil;

// Of states Z, lane by lane. M and G are given by their lower triangles, and may be overwritten.
struct Projection {
  Block M; // Z* M Z
  Block G; // (G Z)* Z
  Block H; // (G Z)* M Z, for the back-up only
};

// The eigenvalues are signs[j] values[j], with ascending values. The leading columns of Y hold the coefficients of
// their states, for which (G Z)* Z = diag(signs). There are fewer than the order where G is singular on the span.
struct RitzPairs {
  bool definite = true; // the Cholesky factorisation succeeded
  Numbers values, signs;
  Block Y;
};

// Ritz values far above |M|_F, in the operator's unit, belong to states that G finds neutral but for rounding.
inline double largestValue(Index order) { return 1e3 * std::sqrt(double(order)); }

// With definite = L L*, the pairs that eigen(C) finds for C = L^-1 other L^-*, transformed back by L^-*.
RitzPairs reduce(Backend &backend, Field field, const Block &definite, const Block &other,
                 const std::function<RitzPairs(const Block &)> &eigen);

// The pairs for the eigenvalues 1 / lambda of such a C, in descending order of size, with the eigenvectors in Y.
RitzPairs fromInverses(Backend &backend, const Pencil &pencil, const Numbers &inverses, const Block &Y);

} // namespace chasebse

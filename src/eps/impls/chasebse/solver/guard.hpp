// The guard proves that no eigenvalue was missed. It relies on random states alone, never on the start or the diagonal.
//
// With a shift in a gap, M - shift G has one negative direction for each eigenvalue between zero and the
// shift, and more if M is not definite. Lifting the states below it is an update of that rank, which removes at most as
// many. Lifting another state along (M - shift G) z removes none. So if the lifted operator F is positive definite, no
// eigenvalue is missing and M is definite. None of this needs the states to have converged. Without pairing, the same
// is done for -shift.
//
// Conjugate gradients on F x = b that meet only positive curvature apply to b a polynomial with p(0) = 1 and
// positive roots. It damps the positive spectrum of K^-1 F, but |p| >= 1 on the rest, so the residual cannot
// fall below the component of b along such an eigenvector. That component is a standard normal number.
#pragma once

#include "solver/preconditioner.hpp"
#include "solver/progress.hpp"

namespace chasebse {

// Each of so many random states overlooks a missing state with a chance of 1e-3.
constexpr Index guardStates = 4;
// All of them together do so with this chance. The bounds on the errors of the products are held to the same.
constexpr double chanceOfFailure = 1e-12;

// Chi-square, with one degree of freedom for each real in an entry, lies below this with that chance.
inline double guardThreshold(const Space &space) { return space.entryField == Field::Complex ? 2e-3 : 1.57e-6; }

// Returns no states if the basis holds all below the gap; with guardStates that is wrong with a chance of at most
// 1e-12. Otherwise it returns states that lean towards what is missing, or nothing at all if it has reached
// `mostDegree` steps without an answer.
std::optional<Block> findMissingBelow(const Basis &basis, const Preconditioner &preconditioner, const States &states,
                                      Gap gap, Index count = guardStates, double mostDegree = infinity);

} // namespace chasebse

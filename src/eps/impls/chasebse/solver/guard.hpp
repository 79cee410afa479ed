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
//
// Fast products err by no more than a known norm. F is lowered by that, so what they show holds for M itself.
#pragma once

#include "solver/conjugate_gradients.hpp"
#include "solver/progress.hpp"

namespace chasebse {

// One run of the guard. F keeps the states that the basis has at the first step, so the iteration may go on meanwhile.
class Guard {
public:
  Guard(const Basis &basis, const Preconditioner &preconditioner, const States &states, Gap gap, GuardSample sample,
        double mostDegree, bool exact);
  Guard(const Guard &) = delete;
  Guard &operator=(const Guard &) = delete;
  ~Guard();

  // Between these two, a step rides in the next call of the application's product.
  void board();
  void alight();
  bool over() const;
  // Takes the steps that are left. Returns no states if the basis holds all below the gap. Otherwise it returns states
  // that lean towards what is missing, or nothing at all if it has reached `mostDegree` steps without an answer.
  std::optional<Block> finish();

  const Gap gap;

private:
  struct Side;
  ConjugateGradients &iterationOn(Index side);

  const Basis &basis;
  const Preconditioner &preconditioner;
  const States states;
  GuardSample sample;
  bool exact;
  Index steps = 0;       // Each side may take so many,
  bool cutShort = false; // and those may be too few.
  std::vector<std::unique_ptr<Side>> sides;
};

// Says whether the Ritz values should stay on their sides of the gap, by what the preconditioner makes of the
// residuals. That tells earlier than their norms do.
bool promisesToHold(const Basis &basis, const Preconditioner &preconditioner, const Progress &progress);

// Runs the guard at once, on the cheapest products that can give an answer.
std::optional<Block> findMissingBelow(const Basis &basis, const Preconditioner &preconditioner, const States &states,
                                      Gap gap, GuardSample sample = {}, double mostDegree = infinity);

} // namespace chasebse

// A region around a target in the interior of the spectrum. It leaves out the states below, however many they are.
// What differs between its kinds is the filter.
#pragma once

#include "solver/region.hpp"

#include <functional>

namespace chasebse {

class Deflation;

class Window : public Region {
public:
  Window(Folding folding, double centre) : Region(folding), centre(centre) {}

  bool startsAtTheLowest() const override { return false; }
  // The correction equation is indefinite in the interior, and the diagonal is no preconditioner for it.
  bool permits(Method method) const override { return method != Method::Correct && method != Method::Expand; }

  // A mixture of states from both sides can have any Ritz value, but not a small residual as well.
  double distance(const State &state) const override { return std::hypot(state.energy() - centre, state.residual); }
  double distanceOfTarget(const Which &) const override { return 0; }
  Which::Selection select(const Which &which, const States &states) const override;
  // Distances are no bounds, so only a converged state beyond the wanted ones suggests that none is still to come.
  Index witnesses() const override { return 1; }
  // A mixture from both sides whose Ritz value happens to lie beside that of a converged state would spoil that state.
  Index hardLocked(const Progress &progress) const override;
  double loosestShare() const override;

  bool readyForGuard(const Progress &progress) const override;
  Gap gapAmongConverged(const Progress &progress) const override;

protected:
  // The last states may be mixtures, or new. This is the cut if they were spread as those before them are.
  static double evenCut(const Progress &progress);

  // The guard deflates so many leading states. Its polynomial then need be small only from the distance `cut` on.
  struct Deflatable {
    Index count;
    double cut;
  };
  static Deflatable deflatable(const Progress &progress, const Gap &gap, double cut);

  // The guard's polynomial is at least 1 in size up to the gap's shift. Applying it yields nothing if it has changed
  // its degree and has to start again.
  struct GuardPolynomial {
    std::function<Index()> degree;
    std::function<std::optional<Block>(const Block &X)> apply;
  };
  // Random states are deflated and filtered until they have died out, or stop falling. Their norms cannot fall below
  // their standard normal components along a missing eigenvector. This says nothing of M outside the window.
  static std::optional<Block> filterRandomStates(const Basis &basis, const Deflation &deflation,
                                                 const GuardRequest &request, const GuardPolynomial &polynomial);

  const double centre;
};

} // namespace chasebse

#include "solver/window.hpp"

#include "solver/orthonormalise.hpp"
#include "solver/progress.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// The guard deflates the states whose residuals are below this share of the interval that the extra states open.
constexpr double deflatableShare = 1e-4;
// Random states that have not died out after so many polynomials count as a sign of a missing state.
constexpr Index mostGuardPasses = 60;

} // namespace

Which::Selection Window::select(const Which &which, const States &states) const
{
  return which.select(states, tabulate(length(states), [&](Index j) { return states[j].distance; }));
}

Index Window::hardLocked(const Progress &progress) const { return progress.converged; }

double Window::loosestShare() const { return deflatableShare; }

bool Window::readyForGuard(const Progress &progress) const { return progress.settled(); }

Gap Window::gapAmongConverged(const Progress &) const { return {}; }

double Window::evenCut(const Progress &progress)
{
  const Index ncv = progress.size();
  double cut = progress.cut();
  for (Index j = (progress.gap.below + ncv) / 2; j < ncv; j++)
    cut = std::min(cut, progress.states[j].distance * double(ncv) / double(j + 1));
  return cut;
}

// The extra states that are good enough are deflated too, so that the polynomial may fall off less steeply.
Window::Deflatable Window::deflatable(const Progress &progress, const Gap &gap, double cut)
{
  const States &states = progress.states;
  Index count = gap.below;
  while (count + 1 < progress.size() && states[count].residual < deflatableShare * (progress.cut() - gap.edge)) count++;
  return {count, std::max(std::min(states[count].distance - states[count].residual, cut), gap.shift() + gap.width / 2)};
}

std::optional<Block> Window::filterRandomStates(const Basis &basis, const Deflation &deflation,
                                                const GuardRequest &request, const GuardPolynomial &polynomial)
{
  Space &space = basis.space;
  const Index count = request.sample.count;
  // The guard filters both columns of a pair, where the filter takes one.
  double degreesLeft = request.mostDegree / double(space.width);
  const Block X = space.randomStates(count, basis.op.fastType());
  Numbers squares = space.dots(X, X);
  deflation.apply(X);
  for (Index pass = 0; pass < mostGuardPasses; pass++) {
    if ((degreesLeft -= double(polynomial.degree())) < 0) return std::nullopt;
    const std::optional<Block> Y = polynomial.apply(X);
    if (!Y) continue;
    deflation.apply(*Y);
    space.backend.copy(*Y, X);

    const Numbers before = std::exchange(squares, space.dots(X, X));
    Indices left;
    bool stuck = pass + 1 == mostGuardPasses;
    for (Index j = 0; j < count; j++)
      if (!(squares[j] <= request.sample.threshold(space.entryField))) {
        left.push_back(j);
        stuck |= !(squares[j] < before[j]);
      }
    if (left.empty()) return Block();
    if (stuck) return space.gather(X, left, Type::Double);
  }
  return space.backend.duplicate(X, Type::Double);
}

} // namespace chasebse

#include "solver/guard.hpp"

#include "common/log.hpp"
#include "solver/deflated.hpp"

#include <cmath>

namespace chasebse {

Block findMissing(Operator &op, const Basis &basis, Split split, Index columns)
{
  const Logged logged(Event::Guard);
  Space &space = op.space;
  const double margin = split.width / 8, shift = split.edge + margin;

  // The chance that one column hides an eigenvector is that of chi-square, with one degree of freedom for
  // each real in a scalar, being below the threshold.
  constexpr double chance = 1e-3;
  const double threshold = scalarField == Field::Complex ? 2 * chance : 1.57 * chance * chance;

  // Rounding the matrix must not carry an eigenvalue across the margin.
  const double longest = *std::max_element(basis.lengths.begin(), basis.lengths.begin() + split.below + 1);
  const double stretch = longest * longest / double(space.width);
  const bool exact = margin < 4 * op.fastEpsilon() * op.survey.norm * stretch;

  const Numbers slopes =
      tabulate(basis.size(), [&](Index j) { return j < split.below ? 0 : 1 / (basis.values[j] - shift); });
  const Deflated F(op, basis, slopes, exact);
  const Numbers shifts(columns, shift);
  const Block B = space.states(columns, F.type);
  space.backend.precondition(F.K, Power::SquareRoot, shifts, space.randomStates(columns, F.type), B);

  const double condition = op.survey.norm * stretch / (basis.values.back() - shift);
  const auto steps = Index(std::min(100 + 20 * std::sqrt(condition), 3000.0));
  const Deflated::Solution solution = F.solve(shifts, B, {Numbers(columns), threshold, steps, true});
  return space.gather(solution.X, solution.unfinished, Type::Double);
}

} // namespace chasebse

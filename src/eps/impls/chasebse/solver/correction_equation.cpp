#include "solver/correction_equation.hpp"

namespace chasebse {
namespace {

// The diagonal misplaces values by a part of the off-diagonal norm, so a tight cluster counts as spread over this
// share.
constexpr double leastSpreadShare = 0.25;

// The level lies at least this share above the last state, which FP32 can still tell apart.
constexpr double leastLift = 1e-5;

// The part of a column of V along the residual counts as at most this many times that along G z.
constexpr double longestTilt = 3;

// An approximate matrix is inverted by so many steps of Chebyshev's iteration, on an interval whose ends have this
// ratio. That leaves an error of 1.5%, which is less than that of any approximation. The number must be odd.
constexpr Index innerSteps = 11;
constexpr double innerCondition = 20;
// So many steps of the power method find the top of that interval to within this factor.
constexpr Index powerSteps = 12;
constexpr double topMargin = 1.25;
// The skew part of the preconditioner may be this share of its least eigenvalue.
constexpr double mostAsymmetry = 0.1;

} // namespace

double liftingLevel(const Operator &op, const States &states, double headroom)
{
  const double last = states.back().energy(), spread = last - states[states.size() / 2].energy();
  return last + std::max({headroom * spread, leastSpreadShare * headroom * op.survey.offDiagonal,
                          leastLift * std::max(std::abs(last), op.survey.lowSize)});
}

CorrectionEquation::CorrectionEquation(const Basis &basis, const Preconditioner &preconditioner, double level,
                                       const Numbers &slopes, bool exact, double lowering) :
    op(basis.op),
    exact(exact), type(exact ? Type::Double : op.fastType()), space(op.space), preconditioner(preconditioner),
    lowering(lowering), approximates(preconditioner.approximates(op)), V(space.states(length(slopes), type))
{
  inBatches(consecutive(0, length(slopes)), space.batch(), [&](const Indices &batch) {
    const Index first = batch[0], count = length(batch);
    const Numbers weights = tabulate(count, [&](Index j) { // The divisor keeps |V| moderate.
      return std::sqrt(level - basis[first + j].energy()) /
             std::hypot(1, slopes[first + j] * basis[first + j].residual / longestTilt);
    });
    const Block wide = basis.residuals(batch);
    space.backend.combine(wide, {{tabulate(count, [&](Index j) { return weights[j] * slopes[first + j]; }), wide},
                                 {weights, space.slice(basis.Z(), first, count), space.G}});
    space.backend.copy(wide, space.slice(V, first, count));
  });
}

void CorrectionEquation::complete(const Numbers &shifts, const Block &X, const Block &MX, const Block &Y) const
{
  const Numbers weights = tabulate(length(shifts), [&](Index j) { return -shifts[j]; });
  space.backend.combine(Y, {{1, MX}, {weights, X, space.G}});
  if (lowering > 0) space.backend.combine(Y, {{1, Y}, {-lowering, X}});
  space.combination(1, V, space.withoutPartners(space.gram(V, X)), 1, Y);
}

// Returns F X, with the approximate matrix in place of M.
Block CorrectionEquation::applyApproximately(const Numbers &shifts, const Block &X) const
{
  Operator &approximate = preconditioner.matrix();
  const Block narrow = space.backend.inType(X, approximate.fastType());
  const Block MX = space.states(space.count(X), narrow.type);
  approximate.applyFast(narrow, MX);
  Block Y = space.states(space.count(X), type);
  complete(shifts, X, space.backend.inType(MX, type), Y);
  return Y;
}

// Returns about the largest eigenvalue of the approximate F, preconditioned with the diagonal and the low block.
double CorrectionEquation::innerTop(const Shifts &at) const
{
  if (top > 0) return top;
  const Block X = op.space.randomStates(1, type);
  double growth = 1;
  for (Index step = 0; step < powerSteps && growth > 0; step++) {
    space.backend.combine(X, {{1 / space.norms(X)[0], X}});
    preconditioner.precondition(Power::Inverse, {at.shifts[0]}, {at.floors[0]}, applyApproximately({at.shifts[0]}, X),
                                X);
    growth = space.norms(X)[0];
  }
  return top = topMargin * std::max(growth, 1.0);
}

// With D for the diagonal and the low block, Chebyshev's iteration gives K^-1 = p(D^-1 F) D^-1.
void CorrectionEquation::precondition(const Shifts &at, const Block &R, const Block &Y) const
{
  preconditioner.precondition(Power::Inverse, at.shifts, at.floors, R, Y);
  if (!approximates) return;
  Backend &backend = space.backend;
  const double high = innerTop(at), centre = (high + high / innerCondition) / 2, radius = high - centre;
  backend.combine(Y, {{1 / centre, Y}});
  const Block change = backend.duplicate(Y, type), left = backend.duplicate(R, type);
  const Block scaled = space.states(space.count(R), type);
  double rho = radius / centre;
  for (Index step = 1; step < innerSteps; step++) {
    backend.combine(left, {{1, left}, {-1, applyApproximately(at.shifts, change)}});
    preconditioner.precondition(Power::Inverse, at.shifts, at.floors, left, scaled);
    const double old = std::exchange(rho, 1 / (2 * centre / radius - rho));
    backend.combine(change, {{rho * old, change}, {2 * rho / radius, scaled}});
    backend.combine(Y, {{1, Y}, {1, change}});
  }
}

Block CorrectionEquation::randomByDiagonal(const Shifts &at) const
{
  Block B = space.states(length(at.shifts), type);
  preconditioner.precondition(Power::SquareRoot, at.shifts, at.floors, op.space.randomStates(space.count(B), type), B);
  return B;
}

// The test of the approximate matrix is relative to its norm, and so blind beside stiff entries. This estimates the
// Frobenius norm of the skew part of D^1/2 K^-1 D^1/2, whose eigenvalues are of order one.
double CorrectionEquation::asymmetryOfPreconditioner(double shift, double floor) const
{
  constexpr Index pairs = 4;
  const Shifts at{Numbers(2 * pairs, shift), Numbers(2 * pairs, floor)};
  const Block X = randomByDiagonal(at), Y = space.states(2 * pairs, type);
  precondition(at, X, Y);
  const Numbers there = space.dots(space.slice(X, 0, pairs), space.slice(Y, pairs, pairs));
  const Numbers back = space.dots(space.slice(Y, 0, pairs), space.slice(X, pairs, pairs));
  double norm = 0;
  for (Index j = 0; j < pairs; j++) norm = std::hypot(norm, there[j] - back[j]);
  return norm / std::sqrt(double(pairs));
}

// The polynomial is p(x) = (1 - r(x)) / x, where r has an odd number of roots below the top. On the interval r is tiny,
// and from 1.1 times the top on it is below -x / top. So p >= leastValue / top for every real x, and K <= top D /
// leastValue for any symmetric approximate matrix.
Block CorrectionEquation::randomSides(const Shifts &at)
{
  constexpr double leastValue = 0.9;
  approximates = approximates && asymmetryOfPreconditioner(at.shifts[0], at.floors[0]) < mostAsymmetry / innerTop(at);
  Block B = randomByDiagonal(at);
  if (approximates) space.backend.combine(B, {{std::sqrt(innerTop(at) / leastValue), B}});
  return B;
}

} // namespace chasebse

// These modes may have complex eigenvalues or too few eigenvectors, so they are followed as an invariant subspace, by
// Davidson's method with Schur vectors.
#include "solver/soft_modes.hpp"

#include "backend/host/schur.hpp"
#include "solver/eigencolumns.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/signed_basis.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {
namespace {

// The search starts from at least so many of the directions on which M is least.
constexpr Index leastSeeds = 2;
// It follows at most so many dimensions: two for a mode of a real matrix, and four for one of a complex matrix.
constexpr Index mostDimensions = 96;
// It restarts at the first size, or at the second for each dimension if that is more.
constexpr Index leastCapacity = 96, capacityPerDimension = 6;
// It ends after the first number of iterations, or after the second without halving the residual.
constexpr Index mostIterations = 5000, patience = 150;
// The residual of the subspace enters those of the stable states, whose energies may be this share of its scale.
constexpr double lowestShare = 1e-5;
// A subspace whose residual stays above this share of its scale is given up.
constexpr double uselessShare = 1e-4;
// The diagonal as a preconditioner is at least this share of the scale.
constexpr double flatShare = 1e-3;
// A direction of which less than this is new depends on the others.
constexpr double independence = 1e-6;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

struct Subspace {
  Numbers coefficients; // These columns are orthonormal.
  double imaginary = 0; // This is the largest imaginary part of an eigenvalue.
};

// Returns the invariant subspace of diag(signs) M for the eigenvectors y with y* M y <= limit y* S y, where S holds the
// scales. That includes all whose eigenvalues are not real.
Subspace softSubspace(const Numbers &M, const Numbers &S, const Numbers &signs, double limit)
{
  const Index order = length(signs);
  Schur schur(order, tabulate(order * order, [&](Index at) {
                return signs[at % order] * (M[at] + M[at / order + at % order * order]) / 2;
              }));
  const Numbers vectors = schur.eigenvectors();
  Subspace subspace;
  std::vector<bool> soft(order);
  for (Index j = 0, parts = 1; j < order; j += parts) {
    parts = schur.imaginaryParts[j] == 0 ? 1 : 2;
    double energy = 0, scale = 0;
    for (const double *y = &vectors[j * order]; y < &vectors[j * order] + parts * order; y += order)
      for (Index i = 0; i < order; i++) {
        energy += y[i] * std::inner_product(y, y + order, &M[i * order], 0.0);
        scale += y[i] * std::inner_product(y, y + order, &S[i * order], 0.0);
      }
    soft[j] = soft[j + parts - 1] = energy <= limit * scale;
    if (soft[j]) subspace.imaginary = std::max(subspace.imaginary, std::abs(schur.imaginaryParts[j]));
  }
  subspace.coefficients = schur.invariantSubspace(soft);
  return subspace;
}

// One rank finds it, as the others must have the very same.
Subspace sharedSoftSubspace(const Team &team, const SignedBasis &search, double limit)
{
  const Numbers M = search.projectedM(), S = search.projectedScales();
  Subspace subspace = team.rank == 0 ? softSubspace(M, S, search.signs, limit) : Subspace();
  const Numbers sizes = team.reduce({double(subspace.coefficients.size()), subspace.imaginary});
  subspace.coefficients.resize(size_t(sizes[0]));
  return {team.reduce(subspace.coefficients), sizes[1]};
}

// Returns M's eigenvectors within the span of the basis. Of the whole space it returns all, and else the lowest.
Eigencolumns lowestDirections(Basis &basis)
{
  if (!basis.holdsUnitStates()) orthonormalise(basis, 0);
  basis.refresh(Numbers(basis.size(), 0));
  const Index count = basis.size() == basis.space.order ? basis.size() : std::min(mostDimensions, basis.size());
  return eigencolumns(basis.space, basis.Z(), basis.MZ(), count);
}

// Returns how many leading states have a soft column.
Index countSoft(const Operator &op, const Eigencolumns &directions, double limit)
{
  const Numbers scales = op.scalesOf(directions.columns, 1);
  Index count = 0;
  for (Index j = 0; j < length(scales); j++)
    if (directions.values[j] <= limit * scales[j]) count = j / op.space.width + 1;
  return count;
}

// Each column enters by itself, as the other one of its state may be far from soft.
void addSeeds(SignedBasis &search, const Space &space, const Block &states)
{
  for (Index column = 0; column < space.width; column++) {
    const Block seeds = space.backend.zeros(states.rows, states.cols);
    space.backend.copy(states.every(space.width, column), seeds.every(space.width, column));
    search.add(seeds);
  }
}

// It applies an approximation of the inverse of M, which is flat on the soft directions.
using Inverse = std::function<Block(const Block &states, double scale)>;

Inverse inverseOfTheDiagonal(const Operator &op)
{
  return [&op, diagonal = op.space.localColumn(op.diagonal)](const Block &R, double scale) {
    Block W = op.space.states(op.space.count(R));
    const double floor = std::max(op.survey.offDiagonal, flatShare * scale);
    op.space.backend.precondition({diagonal, op.space.G, {0}, {floor}}, Power::Inverse, R, W);
    return W;
  };
}

// With all eigenvectors of M, one step finds the Jordan partners of zero modes. The soft states get the least value of
// the others.
Inverse inverseByEigenvectors(const Space &space, const Eigencolumns &all, Index soft)
{
  const auto rest = all.values.begin() + space.width * soft;
  const double floor = rest < all.values.end() ? *std::min_element(rest, all.values.end()) : 1;
  const Block Q = all.columns;
  space.backend.combine(
      Q, {{tabulate(Q.cols, [&](Index j) { return 1 / std::sqrt(std::max(all.values[j], floor)); }), Q}});
  return [&space, Q](const Block &R, double) {
    Block W = space.states(space.count(R));
    space.combination(1, Q, space.gram(Q, R), 0, W);
    return W;
  };
}

// Returns states that span the soft subspace as real vectors, or nothing if the search may not go on.
std::optional<Block> follow(SignedBasis &search, const Operator &op, const Inverse &inverse, double tolerance,
                            Index dimensionLimit, const SoftAllowance &allowed)
{
  const Space &space = op.space;
  Backend &backend = space.backend;
  const double limit = 2 * ZeroTolerance(op, tolerance).above;
  const double goal = std::max(lowestShare * tolerance, 4 * (op.source.dense() ? epsilon : PETSC_MACHINE_EPSILON));
  const Index known = op.displacedStates() * space.width * space.realsPerEntry;
  Numbers previous;
  Index previousSize = 0;
  double halved = infinity, least = infinity;
  Block best; // Directions among stiff entries can make a later subspace worse.
  for (Index iteration = 1, lastGain = 0, most = 0; allowed(search.size()); iteration++) {
    const auto [Y, imaginary] = sharedSoftSubspace(space.team, search, limit);
    const Index size = search.size(), dimensions = length(Y) / size;
    if (dimensions == 0) return least < uselessShare ? best : Block();
    const auto failure = [&, imaginary = imaginary] {
      return unstable(std::max<Index>((known + dimensions) / 2 / space.realsPerEntry, 1), false,
                      imaginary * op.survey.unit);
    };
    if (known + dimensions > dimensionLimit) throw failure();

    // The residual of the subspace is R = H U - U (U^T H U).
    const Block U = search.times(search.X, Y), R = search.times(search.MX, Y);
    const Block residuals = search.asStates(R), found = search.asStates(U);
    backend.copy(space.dual(residuals), residuals);
    backend.combine(R, {{1, R}, {-1, search.times(U, search.gram(U, R))}});
    const Numbers sizes = space.norms(residuals);
    const double scale = op.scalesOf(found, found.cols)[0];
    const double residual = *std::max_element(sizes.begin(), sizes.end()) / scale;
    if (residual < least || dimensions != space.count(best)) std::tie(best, least) = std::pair(found, residual);
    if (residual < halved / 2 || dimensions > most)
      std::tie(halved, lastGain, most) = std::tuple(residual, iteration, std::max(most, dimensions));
    const bool stuck = iteration - lastGain > patience || iteration == mostIterations;
    if (stuck && least > uselessShare) throw failure();
    if (stuck || least < goal) return best;

    // A restart keeps the last two subspaces, which is nearly as good as keeping all.
    Numbers both = Y;
    for (auto column = previous.begin(); column != previous.end(); column += previousSize) {
      both.insert(both.end(), column, column + previousSize);
      both.resize(both.size() + size - previousSize);
    }
    const bool full = size + 2 * dimensions > std::max(leastCapacity, capacityPerDimension * dimensions);
    previous = full ? search.restart(both, dimensions) : Y;
    previousSize = search.size();

    search.add(inverse(space.dual(residuals), scale));
    if (search.size() == previousSize) search.add(residuals);
    if (search.size() == previousSize) return best;
  }
  return std::nullopt;
}

// Returns orthonormal columns with the span of those of the states, which may depend on each other.
Block independentColumns(const Space &space, const Block &Z)
{
  const Index count = space.count(Z);
  const Eigencolumns all = eigencolumns(space, Z, Z, count);
  const Index columns =
      std::count_if(all.values.begin(), all.values.end(), [](double square) { return square > independence; });
  const Index kept = (columns + space.width - 1) / space.width, first = space.width * (count - kept);
  Block U = space.slice(all.columns, count - kept, kept);
  space.backend.combine(U, {{tabulate(U.cols, [&](Index j) { return 1 / std::sqrt(all.values[first + j]); }), U}});
  return U;
}

} // namespace

ZeroTolerance::ZeroTolerance(const Operator &op, double tolerance)
{
  // An excitation just above zero is wanted however loose the tolerance, and an instability must be named.
  constexpr double mostAbove = 1e-8, mostBelow = 1e-6;
  // The asymmetry is relative to the typical row, which is about one unit long.
  const double noise = beyondRounding + PETSC_MACHINE_EPSILON + op.survey.asymmetry / op.survey.norm;
  above = std::min(tolerance, mostAbove) + noise;
  below = std::min(tolerance, mostBelow) + noise;
}

SoftSearch displaceSoftModes(Basis &basis, double tolerance, const SoftAllowance &allowed)
{
  Operator &op = basis.op;
  const Space &space = basis.space;
  const Eigencolumns directions = lowestDirections(basis);
  const ZeroTolerance zero(op, tolerance);
  const Index soft = countSoft(op, directions, 2 * zero.above);
  // In the whole space zero modes take so few steps that any number of them can be followed.
  const bool dense = basis.size() == space.order;
  const bool onlyZeroModes = dense && countSoft(op, directions, -zero.below) == 0;
  const Index limit = onlyZeroModes ? space.order * space.width * space.realsPerEntry : mostDimensions;
  SignedBasis search(op);
  addSeeds(search, space,
           space.slice(directions.columns, 0, std::min(std::max(soft, leastSeeds), std::min(limit, basis.size()))));
  const Inverse inverse = dense ? inverseByEigenvectors(space, directions, soft) : inverseOfTheDiagonal(op);
  const std::optional<Block> found = follow(search, op, inverse, tolerance, limit, allowed);
  if (!found) return SoftSearch::TooDear;
  if (found->cols == 0) return SoftSearch::FoundNone;

  const Block earlier = op.displacement ? op.displacement->U : space.states(0);
  const Block all = space.states(space.count(earlier) + space.count(*found));
  space.backend.copy(earlier, all.columns(0, earlier.cols));
  space.backend.copy(*found, all.columns(earlier.cols, found->cols));
  op.displace(independentColumns(space, all));
  if (basis.size() == space.order) basis.takeUnitStates();
  else basis.forgetProducts(0);
  return SoftSearch::Displaced;
}

Error unstable(Index modes, bool all, double imaginary)
{
  const std::string count = all ? format("%d unstable mode%s", int(modes), modes == 1 ? "" : "s")
                                : format("at least %d unstable or zero modes", int(modes));
  const std::string size =
      imaginary > 0 ? format("The largest imaginary energy %s %#.3g i", all ? "is" : "found is about", imaginary)
                    : std::string("No energy was found to be imaginary");
  return {PETSC_ERR_USER_INPUT,
          "The system is unstable: S H is not positive definite, and has " + count + ". " + size +
              ". Check the ground state and the screening" +
              (all ? ", or get these modes and the stable states with -eps_chasebse_instabilities" : "") +
              generalSolverAdvice};
}

} // namespace chasebse

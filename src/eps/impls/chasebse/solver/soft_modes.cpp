// These modes may have complex eigenvalues or too few eigenvectors, so they are followed as an invariant subspace, by
// Davidson's method with Schur vectors. A state is read as one real vector, which needs nothing of the pencil but G.
#include "solver/soft_modes.hpp"

#include "backend/host/schur.hpp"
#include "solver/orthonormalise.hpp"

#include <algorithm>
#include <numeric>

namespace chasebse {
namespace {

constexpr Index seedStates = 2;
constexpr Index mostDimensions = 96; // two for a mode of a real matrix, and four for one of a complex matrix
constexpr Index leastCapacity = 96, capacityPerDimension = 6;
constexpr Index mostIterations = 5000, patience = 150; // without halving the residual
// The residual of the subspace enters those of the stable states, whose values may lie this far below the norm.
constexpr double lowestShare = 1e-5;
constexpr double uselessShare = 1e-4; // of the norm: a subspace with such a residual is given up
constexpr double independence = 1e-6; // a direction of which less is new is dropped
constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Orthonormal vectors on each of which G is a sign, so that the projection of H = G M has the structure of H.
class Search {
public:
  explicit Search(Operator &op) : op(op), space(op.space), backend(space.backend), X(vectors(0)), MX(vectors(0)) {}

  Index size() const { return X.cols; }
  Block asStates(const Block &V) const { return V.reshaped(space.rows, space.width * V.cols); }

  void add(const Block &states)
  {
    const Index before = size(), count = space.count(states);
    const Block all = vectors(before + 2 * count), products = vectors(all.cols), parts = vectors(count);
    backend.copy(X, all.columns(0, before));
    backend.copy(MX, products.columns(0, before));
    for (const double sign : {1, -1}) {
      backend.combine(asStates(parts), {{1, states}, {sign, states, space.G}});
      for (Index j = 0; j < count; j++)
        if (const Block next = all.columns(length(signs), 1);
            orthonormalised(all.columns(0, length(signs)), parts.columns(j, 1), sign, next))
          signs.push_back(sign);
    }
    X = all.columns(0, length(signs));
    MX = products.columns(0, size());
    if (size() > before)
      op.applyExact(asStates(X.columns(before, size() - before)), asStates(MX.columns(before, size() - before)));
  }

  // Keeps the span of X C and G X C, and returns the leading `wanted` columns of C in its terms.
  Numbers restart(const Numbers &C, Index wanted)
  {
    const Index rows = size(), cols = length(C) / rows;
    Numbers Q, newSigns;
    for (const double sign : {1, -1})
      for (Index j = 0; j < cols; j++) {
        Numbers q = tabulate(rows, [&](Index i) { return signs[i] == sign ? C[i + j * rows] : 0; });
        double norm = 0;
        for (int pass = 0; pass < 3 && (pass == 0 || norm > 100 * epsilon); pass++) {
          for (auto other = Q.begin(); other != Q.end(); other += rows) {
            const double overlap = std::inner_product(q.begin(), q.end(), other, 0.0);
            for (Index i = 0; i < rows; i++) q[i] -= overlap * other[i];
          }
          norm = std::sqrt(std::inner_product(q.begin(), q.end(), q.begin(), 0.0));
          for (double &entry : q) entry /= std::max(norm, epsilon);
        }
        if (norm < 0.5) continue;
        Q.insert(Q.end(), q.begin(), q.end());
        newSigns.push_back(sign);
      }
    X = times(X, Q);
    MX = times(MX, Q);
    signs = newSigns;
    return tabulate(size() * wanted, [&](Index at) {
      return std::inner_product(&Q[at % size() * rows], &Q[at % size() * rows] + rows, &C[at / size() * rows], 0.0);
    });
  }

  Numbers projectedM() const { return gram(X, MX); }

  Block times(const Block &V, const Numbers &C) const
  {
    Block Y = vectors(length(C) / V.cols);
    backend.multiply(Field::Real, false, 1, V, backend.fromHost(C).reshaped(V.cols, Y.cols), 0, Y);
    return Y;
  }

  Numbers gram(const Block &V, const Block &W) const
  {
    const Block C = backend.block(V.cols, W.cols);
    backend.multiply(Field::Real, true, 1, V, W, 0, C);
    return space.team.reduce(backend.toHost(C));
  }

private:
  Block vectors(Index count) const { return backend.block(space.rows * space.width, count); }

  bool orthonormalised(const Block &others, const Block &v, double sign, const Block &result) const
  {
    double left = 1;
    for (int pass = 0; pass < 2; pass++) {
      const double before = std::sqrt(gram(v, v)[0]);
      if (others.cols) backend.combine(v, {{1, v}, {-1, times(others, gram(others, v))}});
      backend.combine(asStates(result), {{0.5, asStates(v)}, {0.5 * sign, asStates(v), space.G}});
      const double after = std::sqrt(gram(result, result)[0]);
      if (!((left *= after / before) > independence)) return false;
      backend.combine(result, {{1 / after, result}});
      backend.copy(result, v);
    }
    return true;
  }

  Operator &op;
  const Space &space;
  Backend &backend;

public:
  Block X, MX;
  Numbers signs;
};

struct Subspace {
  Numbers coefficients; // orthonormal columns
  double imaginary = 0; // the largest such part of an eigenvalue
};

// The invariant subspace of diag(signs) M for the eigenvectors y with y* M y <= limit |y|^2, which includes all whose
// eigenvalues are not real.
Subspace softSubspace(const Numbers &M, const Numbers &signs, double limit)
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
    double energy = 0, square = 0;
    for (const double *y = &vectors[j * order]; y < &vectors[j * order] + parts * order; y += order)
      for (Index i = 0; i < order; i++) {
        energy += y[i] * std::inner_product(y, y + order, &M[i * order], 0.0);
        square += y[i] * y[i];
      }
    soft[j] = soft[j + parts - 1] = energy <= limit * square;
    if (soft[j]) subspace.imaginary = std::max(subspace.imaginary, std::abs(schur.imaginaryParts[j]));
  }
  subspace.coefficients = schur.invariantSubspace(soft);
  return subspace;
}

// On one rank, as the others must have the very same.
Subspace sharedSoftSubspace(const Team &team, const Search &search, double limit)
{
  const Numbers M = search.projectedM();
  Subspace subspace = team.rank == 0 ? softSubspace(M, search.signs, limit) : Subspace();
  const Numbers facts = team.reduce({double(subspace.coefficients.size()), subspace.imaginary});
  subspace.coefficients.resize(size_t(facts[0]));
  return {team.reduce(subspace.coefficients), facts[1]};
}

// The combinations of Z, lane by lane, for the lowest eigenvectors of Z* Y. The values ascend.
std::pair<Block, std::vector<Numbers>> eigenCombinations(const Space &space, const Block &Z, const Block &Y,
                                                         Index count)
{
  const auto algebra = space.algebra(space.count(Z));
  const Index columns = space.squareOrder(count);
  const Block C = space.coefficients(space.count(Z), count);
  std::vector<Numbers> values;
  for (const Block &gram : space.lowerGrams(*algebra, Z, Y)) {
    algebra->mirror(1, gram, gram);
    const Algebra::Eigenpairs pairs = algebra->hermitianEigen(gram, columns);
    if (pairs.values.empty()) throw Error(PETSC_ERR_LIB, "The eigenproblem of the zero or unstable modes has failed");
    algebra->putColumns(pairs.parts[0], consecutive(0, columns), space.lanesOf(C)[values.size()]);
    values.push_back(pairs.values);
  }
  space.network.sum(C);
  Block combinations = space.states(count);
  space.combination(1, Z, C, 0, combinations);
  return {combinations, values};
}

// Each column of the lowest combinations by itself, as the other of its state may be stiff.
void addSeeds(Search &search, Basis &basis)
{
  const Space &space = basis.space;
  orthonormalise(basis, 0);
  basis.refresh(Numbers(basis.size(), 0));
  const Block lowest = eigenCombinations(space, basis.Z(), basis.MZ(), std::min(seedStates, basis.size())).first;
  for (Index column = 0; column < space.width; column++) {
    const Block seeds = space.backend.zeros(lowest.rows, lowest.cols);
    space.backend.copy(lowest.every(space.width, column), seeds.every(space.width, column));
    search.add(seeds);
  }
}

// Returns states that span the subspace as real vectors.
Block follow(Search &search, Operator &op, const ZeroTolerance &zeroTolerance, double goal)
{
  const Space &space = op.space;
  Backend &backend = space.backend;
  const DiagonalScaling K{
      space.localColumn(op.diagonal), space.G, {0}, {std::max(op.survey.offDiagonal, 1e-3 * zeroTolerance.scale)}};
  Numbers previous;
  Index previousSize = 0;
  double best = infinity;
  for (Index iteration = 1, lastGain = 0, most = 0;; iteration++) {
    const auto [Y, imaginary] = sharedSoftSubspace(space.team, search, 2 * zeroTolerance.above);
    const Index size = search.size(), dimensions = length(Y) / size;
    const Index known = op.displacement ? space.count(op.displacement->U) * space.width * space.realsPerEntry : 0;
    if (dimensions == 0) return {};
    const auto failure = [&, imaginary = imaginary] {
      return unstable(std::max<Index>((known + dimensions) / 2 / space.realsPerEntry, 1), false,
                      imaginary * op.survey.unit);
    };
    if (known + dimensions > mostDimensions) throw failure();

    // R = H U - U (U^T H U)
    const Block U = search.times(search.X, Y), R = search.times(search.MX, Y);
    const Block states = search.asStates(R);
    backend.copy(space.dual(states), states);
    backend.combine(R, {{1, R}, {-1, search.times(U, search.gram(U, R))}});
    const Numbers sizes = space.norms(states);
    const double residual = *std::max_element(sizes.begin(), sizes.end());
    if (residual < best / 2 || dimensions > most)
      std::tie(best, lastGain, most) = std::tuple(residual, iteration, std::max(most, dimensions));
    const bool stuck = iteration - lastGain > patience || iteration == mostIterations;
    if (stuck && residual > uselessShare * op.survey.norm) throw failure();
    if (stuck || residual < goal) return search.asStates(U);

    // A restart keeps the last two subspaces, which is nearly as good as keeping all.
    Numbers both = Y;
    for (auto column = previous.begin(); column != previous.end(); column += previousSize) {
      both.insert(both.end(), column, column + previousSize);
      both.resize(both.size() + size - previousSize);
    }
    const bool full = size + 2 * dimensions > std::max(leastCapacity, capacityPerDimension * dimensions);
    previous = full ? search.restart(both, dimensions) : Y;
    previousSize = search.size();

    const Block W = space.states(dimensions);
    backend.precondition(K, Power::Inverse, space.dual(states), W);
    search.add(W);
    if (search.size() == previousSize) search.add(states);
    if (search.size() == previousSize) return search.asStates(U);
  }
}

// Orthonormal columns with the span of those of the states, which may depend on each other.
Block independentColumns(const Space &space, const Block &Z)
{
  const Index count = space.count(Z), lanes = length(space.lanesOf(Z));
  const auto [all, squares] = eigenCombinations(space, Z, Z, count);
  Index columns = 0;
  for (const Numbers &lane : squares)
    columns += std::count_if(lane.begin(), lane.end(), [](double square) { return square > independence; });
  const Index kept = (columns + space.width - 1) / space.width, first = space.width * (count - kept);
  Block U = space.slice(all, count - kept, kept);
  space.backend.combine(
      U, {{tabulate(U.cols, [&, &squares = squares](
                                Index j) { return 1 / std::sqrt(squares[j % lanes][(first + j) / lanes]); }),
           U}});
  return U;
}

} // namespace

// An excitation just above zero is wanted however loose the tolerance, and an instability must be named.
ZeroTolerance::ZeroTolerance(const Operator &op, double tolerance)
{
  constexpr double mostAbove = 1e-8, mostBelow = 1e-6;
  constexpr double mostSpread =
      100; // core states lie within this factor of the lowest tenth; frozen transitions do not
  Numbers sizes = tabulate(op.space.order, [&](Index i) { return std::abs(op.diagonal[i]); });
  const auto tenth = sizes.begin() + length(sizes) / 10;
  std::nth_element(sizes.begin(), tenth, sizes.end());
  scale = std::clamp(mostSpread * (*tenth + op.survey.offDiagonal), epsilon * op.survey.norm, op.survey.norm);
  const double noise =
      (100 * epsilon + PETSC_MACHINE_EPSILON) * scale + op.survey.asymmetry / std::sqrt(double(op.space.order));
  above = std::min(tolerance, mostAbove) * scale + noise;
  below = std::min(tolerance, mostBelow) * scale + noise;
}

bool displaceSoftModes(Basis &basis, double tolerance)
{
  Operator &op = basis.op;
  const Space &space = basis.space;
  Search search(op);
  addSeeds(search, basis);
  const ZeroTolerance zeroTolerance(op, tolerance);
  const double noise =
      (op.source.dense() ? epsilon : PETSC_MACHINE_EPSILON) * 4 * zeroTolerance.scale; // of the products
  const Block found = follow(search, op, zeroTolerance, std::max(lowestShare * tolerance * zeroTolerance.scale, noise));
  if (found.cols == 0) return false;

  const Block earlier = op.displacement ? op.displacement->U : space.states(0);
  const Block all = space.states(space.count(earlier) + space.count(found));
  space.backend.copy(earlier, all.columns(0, earlier.cols));
  space.backend.copy(found, all.columns(earlier.cols, found.cols));
  op.displace(independentColumns(space, all));
  basis.forgetProducts(0);
  return true;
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

#include "algebra/refinement.hpp"

#include "common/log.hpp"

#include <complex>
#include <numeric>

namespace chasebse {
namespace {

using Complex = std::complex<double>;

constexpr double clusterRatio = 0.1; // of a coupling to its gap, beyond which the first order does not hold
constexpr Index largestCluster = 128;
constexpr double roundingNoise = 1e-14; // in S, relative to its norm
constexpr double finalError = 1e-15;
// A sweep takes the size e of E to about the lesser of 30 e^2 and e / 4.
constexpr double errorGrowth = 30, leastContraction = 4;

// An eigenproblem takes one rank as long as this many products of its order. The first sweep needs none.
constexpr double productsPerEigenproblem = 8, productsPerSweep = 4;
constexpr int mostSweeps = 8;
constexpr Index leastOrder = 128; // below which there is nothing to gain

// The map z -> linear z + antilinear conj(z): an entry, or a real 2 x 2 block of a skew-symmetric problem.
struct Cell {
  Complex linear, antilinear;
};

// A piece on the host, cell by cell.
class Cells {
public:
  // An empty block stands for zeros.
  Cells(const Algebra &algebra, Symmetry symmetry, const Block &piece = {}) :
      algebra(algebra), span(symmetry == Symmetry::Skew ? 2 : 1), reals(realsIn(algebra.field)),
      ld(reals * algebra.rows.countBelow(algebra.order)), cols(algebra.cols.countBelow(algebra.order)),
      numbers(piece.empty() ? Numbers(ld * cols) : algebra.backend.toHost(piece))
  {}

  // Calls function(i, j, at) for each of my cells, with its row and column in the whole matrix.
  template <class Function> void forEach(Function &&function) const
  {
    const Numbers rows = tabulate(ld / reals / span, [&](Index i) { return algebra.rows.indexAt(span * i); });
    for (Index col = 0; col < cols; col += span) {
      const Index j = algebra.cols.indexAt(col) / span;
      for (Index i = 0; i < length(rows); i++) function(Index(rows[i]) / span, j, col * ld + reals * span * i);
    }
  }

  Cell get(Index at) const
  {
    const double *first = &numbers[at];
    if (span == 1) return {{first[0], reals == 2 ? first[1] : 0}, 0};
    const Complex one(first[0], first[1]), turned(first[ld + 1], -first[ld]); // the images of 1, and of i over i
    return {(one + turned) / 2.0, (one - turned) / 2.0};
  }

  void set(Index at, Cell cell)
  {
    const Complex one = cell.linear + cell.antilinear, turned = cell.linear - cell.antilinear;
    numbers[at] = one.real();
    if (reals * span == 2) numbers[at + 1] = one.imag();
    if (span == 1) return;
    numbers[at + ld] = -turned.imag();
    numbers[at + ld + 1] = turned.real();
  }

  Block piece() const { return algebra.backend.fromHost(numbers).reshaped(ld, cols); }

private:
  const Algebra &algebra;
  Index span, reals, ld, cols;
  Numbers numbers;
};

// The linear part of -i S is Hermitian where S is skew-symmetric, so both kinds have one formula. The antilinear part
// couples d_j with -d_i.
class Sweep {
public:
  Sweep(const Algebra &algebra, Symmetry symmetry, const Block &projected, const Block &defect) :
      algebra(algebra), symmetry(symmetry), size(symmetry == Symmetry::Skew ? algebra.order / 2 : algebra.order),
      S(algebra, symmetry, projected), R(algebra, symmetry, defect), values(size)
  {
    S.forEach([&](Index i, Index j, Index at) {
      if (i == j) values[j] = hermitian(at).real() / (1 - R.get(at).linear.real());
    });
    values = algebra.team.reduce(values);
    for (const double value : values) {
      usable &= symmetry == Symmetry::Skew ? value > 0 : std::isfinite(value);
      norm = std::max(norm, std::abs(value));
    }
    if (usable) findClusters();
  }

  // I + E. Sets the error.
  Block firstOrder()
  {
    Cells step(algebra, symmetry);
    Numbers squares(size + 1); // of each column of E; of the couplings that it leaves to W
    S.forEach([&](Index i, Index j, Index at) {
      const Complex t = coupling(i, j, at);
      const double gap = values[j] - values[i];
      const bool together = start[i] == start[j], noise = std::norm(t) <= std::norm(roundingNoise * norm);
      const Cell r = R.get(at);
      Cell e{r.linear / 2.0, 0};
      if (!together && !(noise && std::norm(t) >= finalError * gap * gap)) e.linear += t / gap;
      if (symmetry == Symmetry::Skew)
        e.antilinear = (Complex(0, 1) * S.get(at).antilinear + values[j] * r.antilinear) / (values[i] + values[j]);
      squares[j] += std::norm(e.linear) + std::norm(e.antilinear);
      if (together && i != j) squares[size] += std::norm(t);
      e.linear += i == j;
      step.set(at, e);
    });
    squares = algebra.team.reduce(squares);
    usable = std::isfinite(std::accumulate(squares.begin(), squares.end(), 0.0));
    error = std::sqrt(*std::max_element(squares.begin(), squares.end() - 1));
    remainder = error * std::max(error, std::sqrt(squares[size]) / norm);
    return step.piece();
  }

  // W. The values become those of the clusters.
  Block clusterVectors()
  {
    Indices offset(size); // of the matrix of the cluster that starts at a place
    Index total = 0;
    for (const Range cluster : clusters)
      offset[cluster.first] = std::exchange(total, total + cluster.count * cluster.count);
    const auto entry = [&](Index i, Index j) {
      return 2 * (offset[start[j]] + (place[j] - start[j]) * members[j] + place[i] - start[i]);
    };
    Numbers matrices(2 * total);
    S.forEach([&](Index i, Index j, Index at) {
      if (start[i] != start[j] || members[j] == 1) return;
      const Complex t = i == j ? values[j] : coupling(i, j, at);
      matrices[entry(i, j)] = t.real();
      matrices[entry(i, j) + 1] = t.imag();
    });
    matrices = algebra.team.reduce(matrices);

    Numbers solved(2 * total + size); // each by one rank; then the values, by place
    for (Index c = algebra.team.rank; c < length(clusters); c += algebra.team.size) {
      const Index at = 2 * offset[clusters[c].first];
      solveCluster(clusters[c].count, &matrices[at], &solved[at], &solved[2 * total + clusters[c].first]);
    }
    solved = algebra.team.reduce(solved);

    Cells W(algebra, symmetry);
    W.forEach([&](Index i, Index j, Index at) {
      if (start[i] == start[j])
        W.set(at, {members[j] == 1 ? Complex(1) : Complex(solved[entry(i, j)], solved[entry(i, j) + 1]), 0});
    });
    for (Index j = 0; j < size; j++)
      if (members[j] > 1) values[j] = solved[2 * total + place[j]];
    return W.piece();
  }

  const Algebra &algebra;
  const Symmetry symmetry;
  const Index size;
  const Cells S, R;
  Numbers values;
  std::vector<Range> clusters; // of more than one, by their places in ascending order
  bool usable = true;
  double error = 0, remainder = 0; // before the sweep, and after it

private:
  Complex hermitian(Index at) const { return S.get(at).linear * (symmetry == Symmetry::Skew ? Complex(0, -1) : 1); }
  // Exactly Hermitian, so that both sides of the diagonal take the same decisions.
  Complex coupling(Index i, Index j, Index at) const
  {
    return hermitian(at) + (values[i] + values[j]) / 2 * R.get(at).linear;
  }

  void findClusters()
  {
    const Indices ascending = sortedBy(values);
    for (Indices *indices : {&place, &start, &members}) indices->resize(size);
    for (Index j = 0; j < size; j++) place[ascending[j]] = j;
    Numbers reach(size); // the last place that is linked to each
    S.forEach([&](Index i, Index j, Index at) {
      const double most = std::max(clusterRatio * std::abs(values[j] - values[i]), roundingNoise * norm);
      if (place[i] > place[j] && std::norm(coupling(i, j, at)) > most * most)
        reach[place[j]] = std::max(reach[place[j]], double(place[i]));
    });
    reach = algebra.team.reduce(reach, MPI_MAX);
    for (Index first = 0, end = 1; first < size; first = end++) {
      for (Index j = first; j < end; j++) end = std::max(end, Index(reach[j]) + 1);
      for (Index j = first; j < end; j++)
        std::tie(start[ascending[j]], members[ascending[j]]) = std::pair(first, end - first);
      if (end - first > 1) clusters.push_back({first, end - first});
      usable &= end - first <= largestCluster;
    }
  }

  // Both matrices are stored as complex ones, but a real problem must get real vectors.
  void solveCluster(Index count, const double *matrix, double *vectors, double *eigenvalues) const
  {
    const Field field = symmetry == Symmetry::Skew ? Field::Complex : algebra.field;
    const Index reals = realsIn(field), stride = 2 / reals;
    const Block C =
        algebra.backend.fromHost(tabulate(reals * count * count, [&](Index i) { return matrix[stride * i]; }))
            .reshaped(reals * count, count);
    const Numbers found = algebra.backend.hermitianEigen(field, C), entries = algebra.backend.toHost(C);
    if (found.empty()) throw Error(PETSC_ERR_LIB, "LAPACK or cuSOLVER has failed on a cluster of Ritz values");
    std::copy(found.begin(), found.end(), eigenvalues);
    for (Index i = 0; i < length(entries); i++) vectors[stride * i] = entries[i];
  }

  double norm = std::numeric_limits<double>::min();
  Indices place, start, members; // of each value in ascending order; the first place of its cluster, and the size
};

int sweepsFor(double error)
{
  int sweeps = 1;
  for (; error * error > finalError; sweeps++) error *= std::min(errorGrowth * error, 1 / leastContraction);
  return sweeps;
}

Sweep sweepOn(const Algebra &algebra, Symmetry symmetry, const Block &C, const Block &X)
{
  const Block S = algebra.product(true, 1, X, algebra.product(false, 1, C, X)), R = algebra.product(true, -1, X, X);
  algebra.shiftDiagonal(R, 1);
  // Small gaps would magnify what rounding leaves of their asymmetry.
  algebra.mirror(symmetry == Symmetry::Skew ? -1 : 1, S, S);
  algebra.mirror(1, R, R);
  return {algebra, symmetry, S, R};
}

// The leading pairs in the order of the direct solvers.
Algebra::Eigenpairs leadingPairs(const Algebra &algebra, Symmetry symmetry, const Block &X, const Numbers &values,
                                 Index count)
{
  const Index span = symmetry == Symmetry::Skew ? 2 : 1;
  Indices order = sortedBy(values);
  if (symmetry == Symmetry::Skew) std::reverse(order.begin(), order.end());
  Algebra::Eigenpairs pairs{tabulate(count, [&](Index j) { return values[order[j]]; }), {}};
  for (Index part = 0; part < span; part++) pairs.parts.push_back(algebra.zeros());
  for (const Range range : algebra.strips(span * count)) {
    Indices which;
    for (Index j = range.first; j < range.end(); j++) which.push_back(span * order[j / span] + j % span);
    const Block strip = algebra.columns(X, which);
    for (Index part = 0; part < span; part++)
      algebra.set(pairs.parts[part], 0, range.first / span, strip.every(span, part));
  }
  return pairs;
}

} // namespace

Algebra::Eigenpairs refinedPairs(const Algebra &algebra, Symmetry symmetry, const Block &C, Index count, int sweeps)
{
  Block X;
  for (int done = 0; done <= sweeps; done++) { // one more than foreseen is cheaper than giving up
    const Logged logged(Event::Sweep);
    Sweep sweep = done == 0 ? Sweep(algebra, symmetry, C, {}) : sweepOn(algebra, symmetry, C, X);
    if (!sweep.usable) break;
    Block step = sweep.firstOrder();
    // What has been spent counts in favour of going on.
    if (!sweep.usable || sweepsFor(sweep.error) > sweeps + done) break;
    if (!sweep.clusters.empty()) step = algebra.product(false, 1, step, sweep.clusterVectors());
    X = done == 0 ? step : algebra.product(false, 1, X, step);
    if (sweep.remainder <= finalError) return leadingPairs(algebra, symmetry, X, sweep.values, count);
  }
  return {};
}

// Sweeps pass through the host, so a single GPU does better without them.
Algebra::Eigenpairs cheapestPairs(const Algebra &algebra, Symmetry symmetry, const Block &C, Index count)
{
  const int ranks = algebra.rows.parts * algebra.cols.parts;
  if (ranks > 1 || (algebra.order >= leastOrder && !algebra.backend.traits.onDevice)) {
    const double products = productsPerEigenproblem * ranks / eigenSpeedup(ranks);
    const int sweeps = std::min(1 + int(products / productsPerSweep), mostSweeps);
    if (Algebra::Eigenpairs pairs = refinedPairs(algebra, symmetry, C, count, sweeps); !pairs.values.empty())
      return pairs;
  }
  const Logged logged(Event::Eigen);
  return symmetry == Symmetry::Skew ? algebra.skewEigen(C, count) : algebra.hermitianEigen(C, count);
}

} // namespace chasebse

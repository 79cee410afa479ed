// The structure-preserving direct solve by ELPA's two-stage solver for skew-symmetric matrices.
//
// x -> A x + B conj(x) is a real symmetric matrix M = L L^T, and x -> i x a real matrix J. An eigenvector of
// L^-1 J L^-T for -i / lambda is L^T (p + i q), where M p = -lambda J q and M q = lambda J p.
//
// usage: elpa -A FILE -B FILE -pairs N
#include "benchmark.hpp"
#include "common/scalar.hpp"

#include <elpa/elpa.h>

#include <array>

using Count = const int &;
using Flag = const char *;
extern "C" {
void elpa_skew_eigenvectors_a_h_a_d(elpa_t, double *, double *, double *, int *); // some releases' headers hide it
void Cblacs_get(int, int, int *);
void Cblacs_gridinit(int *, Flag, int, int);
void Cblacs_gridinfo(int, int *, int *, int *, int *);
void pdpotrf_(Flag, Count, double *, Count, Count, const int *, int &, size_t);
void pdtrtri_(Flag, Flag, Count, double *, Count, Count, const int *, int &, size_t, size_t);
void pdgemm_(Flag, Flag, Count, Count, Count, const double &, const double *, Count, Count, const int *, const double *,
             Count, Count, const int *, const double &, double *, Count, Count, const int *);
void pdtran_(Count, Count, const double &, const double *, Count, Count, const int *, const double &, double *, Count,
             Count, const int *);
void pdtrmm_(Flag, Flag, Flag, Flag, Count, Count, const double &, const double *, Count, Count, const int *, double *,
             Count, Count, const int *);
}

namespace chasebse::program {
namespace {

void require(int status, const char *step)
{
  if (status) throw Error(PETSC_ERR_LIB, format("%s failed with status %d", step, status));
}

// The block-cyclic layout of a square matrix.
struct Cyclic {
  Cyclic(const Team &team, int order) : order(order)
  {
    std::array<int, 2> shape{};
    MPI_Dims_create(team.size, 2, shape.data());
    int context = 0;
    Cblacs_get(0, 0, &context);
    Cblacs_gridinit(&context, "C", shape[1], shape[0]);
    Cblacs_gridinfo(context, &shape[1], &shape[0], &gridRow, &gridCol);
    for (int i = 0; i < order; i++) {
      if (i / block % shape[1] == gridRow) rows.push_back(i);
      if (i / block % shape[0] == gridCol) cols.push_back(i);
    }
    if (!team.all(!rows.empty() && !cols.empty())) throw Error(PETSC_ERR_SUP, "Too many ranks for this matrix");
    descriptor = {1, context, order, order, block, block, 0, 0, int(rows.size())};
  }

  size_t size() const { return rows.size() * cols.size(); }

  static constexpr int block = 32;
  int order, gridRow = 0, gridCol = 0;
  std::vector<int> rows, cols; // of this rank
  std::array<int, 9> descriptor{};
};

// All of A and B, on every rank.
class Blocks {
public:
  explicit Blocks(const Input &input) : m(input.order), input(input)
  {
    check(MatDenseGetArrayRead(input.A, &A));
    check(MatDenseGetArrayRead(input.B, &B));
  }
  Blocks(const Blocks &) = delete;
  Blocks &operator=(const Blocks &) = delete;
  ~Blocks()
  {
    (void)MatDenseRestoreArrayRead(input.A, &A);
    (void)MatDenseRestoreArrayRead(input.B, &B);
  }

  double entryOfM(Index i, Index j) const
  {
    const Index at = i % m + j % m * m;
    const Complex image = j < m ? Complex(A[at] + B[at]) : Complex(0, 1) * Complex(A[at] - B[at]);
    return i < m ? image.real() : image.imag();
  }

  const Index m;

private:
  const Input &input;
  const PetscScalar *A = nullptr, *B = nullptr;
};

// The real parts of the eigenvectors, and after them the imaginary parts.
Numbers skewEigenvectors(const Team &team, const Cyclic &layout, int count, Numbers &skew, Numbers &values)
{
  int status = 0;
  require(elpa_init(20211125), "elpa_init");
  elpa_t solver = elpa_allocate(&status);
  require(status, "elpa_allocate");
  const auto set = [&](const char *name, int value) {
    elpa_set_integer(solver, name, value, &status);
    require(status, name);
  };
  set("na", layout.order);
  set("nev", count);
  set("nblk", Cyclic::block);
  set("local_nrows", int(layout.rows.size()));
  set("local_ncols", int(layout.cols.size()));
  set("process_row", layout.gridRow);
  set("process_col", layout.gridCol);
  set("mpi_comm_parent", int(MPI_Comm_c2f(team.comm)));
  require(elpa_setup(solver), "elpa_setup");
  set("solver", ELPA_SOLVER_2STAGE);

  Numbers vectors(2 * layout.size());
  values.resize(layout.order);
  elpa_skew_eigenvectors_a_h_a_d(solver, skew.data(), values.data(), vectors.data(), &status);
  require(status, "elpa_skew_eigenvectors");
  elpa_deallocate(solver, &status);
  elpa_uninit(&status);
  return vectors;
}

// The energies, and in `vectors` the p and q.
Numbers solve(const Team &team, const Cyclic &layout, const Blocks &blocks, int pairs, Numbers &vectors)
{
  const int n = layout.order, m = n / 2, *shape = layout.descriptor.data();
  Numbers L, half(layout.size()), energies;
  L.reserve(layout.size());
  for (const int j : layout.cols)
    for (const int i : layout.rows) L.push_back(i < j ? 0 : blocks.entryOfM(i, j));
  int status = 0;
  pdpotrf_("L", n, L.data(), 1, 1, shape, status, 1);
  require(status, "The Cholesky factorisation of S H");
  pdtrtri_("L", "N", n, L.data(), 1, 1, shape, status, 1, 1);

  // With L^-1 = [F G], the matrix is G F^T - F G^T, and the upper half of G is zero.
  pdgemm_("N", "T", m, n, m, 1, L.data(), m + 1, m + 1, shape, L.data(), 1, 1, shape, 0, half.data(), m + 1, 1, shape);
  Numbers skew = half;
  pdtran_(n, n, -1, half.data(), 1, 1, shape, 1, skew.data(), 1, 1, shape);

  vectors = skewEigenvectors(team, layout, pairs, skew, energies);
  for (double *part : {vectors.data(), vectors.data() + layout.size()})
    pdtrmm_("L", "L", "T", "N", n, pairs, 1, L.data(), 1, 1, shape, part, 1, 1, shape);
  energies.resize(pairs);
  for (double &energy : energies) energy = -1 / energy;
  return energies;
}

// That of H, relative to the energy, from the entries of A and B.
double residual(const Team &team, const Cyclic &layout, const Blocks &blocks, const Numbers &vectors, int pair,
                double energy)
{
  const Index n = layout.order, m = blocks.m, height = length(layout.rows);
  Numbers both(2 * n);
  const Index column = std::find(layout.cols.begin(), layout.cols.end(), pair) - layout.cols.begin();
  for (Index i = 0; column < length(layout.cols) && i < 2 * height; i++)
    both[i / height * n + layout.rows[i % height]] = vectors[i / height * layout.size() + column * height + i % height];
  both = team.reduce(both);

  const double *p = both.data(), *q = p + n;
  Numbers squares(2);
  for (Index i = team.rank; i < n; i += team.size) {
    const auto J = [&](const double *v) { return i < m ? -v[i + m] : v[i - m]; };
    double first = energy * J(q), second = -energy * J(p);
    for (Index j = 0; j < n; j++) {
      const double entry = blocks.entryOfM(j, i);
      first += entry * p[j];
      second += entry * q[j];
    }
    squares[0] += first * first + second * second;
    squares[1] += p[i] * p[i] + q[i] * q[i];
  }
  squares = team.reduce(squares);
  return std::sqrt(squares[0] / squares[1]) / energy;
}

void run(const Team &team)
{
  const Request request = denseRequest();
  const Input input(Team(PETSC_COMM_SELF), request);
  if (!input.B) throw Error(PETSC_ERR_SUP, "This needs both blocks");
  const Blocks blocks(input);
  const Cyclic layout(team, narrow<int>(2 * input.order, "ScaLAPACK"));
  const int pairs = int(std::min(request.pairs.value_or(10), input.order));

  Numbers vectors;
  const double start = MPI_Wtime();
  const Numbers energies = solve(team, layout, blocks, pairs, vectors);
  check(PetscPrintf(team.comm, "seconds %.3f\n", MPI_Wtime() - start));
  for (int j = 0; j < pairs; j++)
    check(PetscPrintf(team.comm, "pair %.17g %.3e\n", energies[j],
                      residual(team, layout, blocks, vectors, j, energies[j])));
}

} // namespace
} // namespace chasebse::program

int main(int argc, char **argv) { return chasebse::program::benchmarkMain(argc, argv, chasebse::program::run); }

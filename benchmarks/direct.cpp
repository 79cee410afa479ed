// A structure-preserving direct solve with LAPACK, on one rank with a threaded BLAS (Shao, da Jornada, Yang,
// Deslippe and Louie, 2016): M = L L^T, and the eigenvalues of H are those of the Hermitian matrix i L^T J L.
// It also times a large product, as the rate that this BLAS reaches at best.
//
// usage: direct -A FILE -B FILE -pairs N
#include "backend/host/host.hpp"
#include "backend/host/lapack.hpp"
#include "benchmark.hpp"
#include "problem/arrays.hpp"

namespace chasebse::lapack {
using Heevr = void(Flag, Flag, Flag, In, void *, In, const double *, const double *, In, In, const double *, Int &,
                   double *, void *, In, Int *, void *, In, double *, In, Int *, In, Int &, Length, Length, Length);
CHASEBSE_LAPACK(Heevr, zheevr, ZHEEVR);
CHASEBSE_LAPACK(Trsm, dtrmm, DTRMM);
} // namespace chasebse::lapack

namespace chasebse::program {
namespace {

double productRate(Backend &host, Type type)
{
  constexpr Index n = 2048;
  const Block X = host.zeros(n, n, type), Y = host.zeros(n, n, type);
  double best = 0;
  for (int repeat = 0; repeat < 3; repeat++) {
    const double start = MPI_Wtime();
    host.multiply(Field::Real, false, 1, X, X, 0, Y);
    best = std::max(best, 2e-9 * n * n * n / (MPI_Wtime() - start));
  }
  return best;
}

// The energies, and in Z the states [u q].
Numbers solve(Backend &host, const Block &M, const Block &Z)
{
  using namespace lapack;
  const Index n = M.cols, pairs = Z.cols / 2, room = 66 * n;
  const Block L = host.duplicate(M, Type::Double), W = host.block(n, n), hermitian = host.zeros(2 * n, n);
  if (!host.cholesky(Field::Real, L)) throw Error(PETSC_ERR_USER_INPUT, "S H is not definite");
  for (Index j = 1; j < n; j++) host.fill(L.columns(j, 1).rowRange(0, j), 0);
  const double one = 1, none = 0;
  host.combine(W, {{1, L, Op::J}});
  dtrmm("L", "L", "T", "N", n, n, &one, L.data, n, W.data, n, 1, 1, 1, 1);
  host.copy(W.reshaped(1, n * n), hermitian.part(1));

  Numbers values(n), reals(room);
  std::vector<Int> support(2 * n), integers(room);
  const Block vectors = host.block(2 * n, pairs), work = host.block(2 * room, 1);
  Int found = 0, info = 0;
  zheevr("V", "I", "L", n, hermitian.data, n, &none, &none, n / 2 + 1, n / 2 + pairs, &none, found, values.data(),
         vectors.data, n, support.data(), work.data, room, reals.data(), room, integers.data(), room, info, 1, 1, 1);
  if (info) throw Error(PETSC_ERR_LIB, "zheevr failed");
  for (Index j = 0; j < Z.cols; j++) host.copy(vectors.columns(j / 2, 1).part(j % 2), Z.columns(j, 1).reshaped(1, n));
  host.solveTriangular(Field::Real, Backend::Solve::LeftAdjoint, L, Z);
  values.resize(pairs);
  return values;
}

void run(const Team &team)
{
  const Request request = denseRequest();
  const Input input(team, request);
  if (team.size > 1 || !input.B || scalarField != Field::Complex)
    throw Error(PETSC_ERR_SUP, "This needs one rank, both blocks and a complex PETSc");
  HostBackend host;
  const Index n = 2 * input.order;
  const Block M = host.block(n, n), Z = host.block(n, 2 * std::min(request.pairs.value_or(10), input.order));

  const double start = MPI_Wtime();
  host.expand({Field::Complex}, borrow(host, input.A), borrow(host, input.B), M);
  const Numbers values = solve(host, M, Z);
  std::printf("seconds %.3f\n", MPI_Wtime() - start);

  const Block R = host.block(n, Z.cols);
  host.combine(R, {{values, Z, Op::Turn}});
  host.multiply(Field::Real, false, 1, M, Z, -1, R);
  const Numbers r = host.dots(R, R), z = host.dots(Z, Z);
  for (size_t j = 0; j < values.size(); j++)
    std::printf("pair %.17g %.3e\n", values[j],
                std::sqrt((r[2 * j] + r[2 * j + 1]) / (z[2 * j] + z[2 * j + 1])) / values[j]);
  std::printf("sgemm %.1f\n", productRate(host, Type::Float));
}

} // namespace
} // namespace chasebse::program

int main(int argc, char **argv) { return chasebse::program::benchmarkMain(argc, argv, chasebse::program::run); }

// SLEPc's Krylov-Schur on the eigenvalues nearest to a target. Its BSE variants offer none, so it gets all of H as one
// dense matrix, which is also what -st_type sinvert can factorise.
//
// usage: interior -A FILE -B FILE -pairs N -target E [EPS options]
#include "benchmark.hpp"
#include "common/versions.hpp"

namespace chasebse::program {
namespace {

OwnedMat wholeMatrix(const Input &input)
{
  const auto m = PetscInt(input.order);
  const PetscScalar *a = nullptr, *b = nullptr;
  PetscScalar *h = nullptr;
  OwnedMat H;
  check(MatCreateSeqDense(PETSC_COMM_SELF, 2 * m, 2 * m, nullptr, H.put()));
  check(MatDenseGetArrayRead(input.A, &a));
  check(MatDenseGetArrayRead(input.B, &b));
  check(MatDenseGetArray(H, &h));
  for (Index j = 0; j < 2 * input.order; j++)
    for (Index i = 0; i < 2 * input.order; i++) {
      const PetscScalar entry = (i / m == j / m ? a : b)[i % m + j % m * m];
      h[i + 2 * j * m] = i < m ? entry : -PetscConj(entry);
    }
  check(MatDenseRestoreArray(H, &h));
  check(MatDenseRestoreArrayRead(input.A, &a));
  check(MatDenseRestoreArrayRead(input.B, &b));
  return H;
}

void run(const Team &team)
{
  const Request request = denseRequest();
  if (team.size > 1 || !request.target || request.B.empty())
    throw Error(PETSC_ERR_SUP, "This needs one rank, -B and -target");
  const OwnedMat H = wholeMatrix(Input(team, request));
  const auto nev = PetscInt(request.pairs.value_or(10));
  Owned<EPS, EPSDestroy> eps;
  check(EPSCreate(team.comm, eps.put()));
  check(EPSSetOperators(eps, H, nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  check(EPSSetTarget(eps, PetscReal(*request.target)));
  check(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  check(EPSSetDimensions(eps, nev, unchosen, unchosen));
  check(EPSSetFromOptions(eps));

  const double start = MPI_Wtime();
  PetscInt nconv = 0;
  check(EPSSolve(eps));
  check(PetscPrintf(team.comm, "seconds %.3f\n", MPI_Wtime() - start));
  check(EPSGetConverged(eps, &nconv));
  for (PetscInt i = 0; i < std::min(nev, nconv); i++) printPair(eps, i);
}

} // namespace
} // namespace chasebse::program

int main(int argc, char **argv) { return chasebse::program::benchmarkMain(argc, argv, chasebse::program::run); }

// Solves a sequence of matrices on one EPS. From one to the next the transition energies move at random,
// by up to 1e-2, 1e-3, 1e-4 and 1e-5 in turn, as in a self-consistent loop that converges.
//
// usage: sequence -A FILE -B FILE -pairs N [EPS options]
#include "benchmark.hpp"
#include "common/versions.hpp"

namespace chasebse::program {
namespace {

void run(const Team &team)
{
  const Request request = denseRequest();
  const Input input(team, request);
  const auto nev = PetscInt(2 * request.pairs.value_or(10));
  Owned<EPS, EPSDestroy> eps;
  OwnedVec change;
  check(MatCreateVecs(input.A, change.put(), nullptr));
  check(EPSCreate(team.comm, eps.put()));
  check(EPSSetType(eps, EPSCHASEBSE));
  check(EPSSetProblemType(eps, bseProblem));
  check(EPSSetDimensions(eps, nev, PETSC_DETERMINE, PETSC_DETERMINE));
  check(EPSSetFromOptions(eps));

  for (const double size : {0.0, 1e-2, 1e-3, 1e-4, 1e-5}) {
    check(VecSetRandom(change, nullptr));
    check(VecRealPart(change));
    check(VecScale(change, PetscReal(size)));
    check(MatDiagonalSet(input.A, change, ADD_VALUES));
    OwnedMat H;
    check(createBse(input.A, input.B, H.put()));
    check(EPSSetOperators(eps, H, nullptr));
    const double start = MPI_Wtime();
    check(EPSSolve(eps));
    check(PetscPrintf(team.comm, "change %g\nseconds %.3f\n", size, MPI_Wtime() - start));

    for (PetscInt i = 0; i < nev; i += 2) printPair(eps, i);
  }
}

} // namespace
} // namespace chasebse::program

int main(int argc, char **argv) { return chasebse::program::benchmarkMain(argc, argv, chasebse::program::run); }

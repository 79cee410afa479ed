#include "interface/room.hpp"

#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "operator/budget.hpp"
#include "problem/arrays.hpp"

#include <slepc/private/epsimpl.h>

namespace chasebse {

void setBudget(const Machine &machine, double bytes)
{
  constexpr double usableShare = 0.9; // The rest is for the libraries and the application.
  if (bytes == 0) bytes = usableShare * machine.backend->freeBytes(machine.network->team);
  machine.backend->budget = machine.network->team.reduce({blockBytesWithin(bytes)}, MPI_MIN)[0];
}

Index bytesOfVectors(EPS eps, Index count)
{
  return count * eps->nloc * Index(sizeof(PetscScalar)) * (eps->twosided ? 2 : 1);
}

void requireIndicesForVectors(EPS eps, Index count)
{
  narrow<PetscInt>(count * eps->nloc, "PETSc (PetscInt; see its option --with-64-bit-indices)");
}

void requireRoomForVectors(EPS eps, Index count)
{
  requireIndicesForVectors(eps, count);
  // A failure within PETSc's collective call would leak, and reach only the rank that has it.
  const Index bytes = bytesOfVectors(eps, count);
  Mat H = nullptr;
  check(STGetMatrix(eps->st, 0, &H));
  const bool device = onCudaDevice(H);
  if (!(device ? cudaHasRoom(bytes) : HostBackend().hasRoom(bytes)))
    throw Error(PETSC_ERR_MEM,
                format("Out of %s memory: the eigenvectors take %.0f MB on a rank; use more ranks or ask for fewer",
                       device ? "device" : "host", 1e-6 * double(bytes)));
  Team(PetscObjectComm(PetscObject(eps))).agree();
}

} // namespace chasebse

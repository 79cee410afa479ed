#include "support/collectives.hpp"

#include <petscconf.h>

namespace {

long calls = 0;

} // namespace

long test::collectivesSoFar() { return calls; }

#if !defined(PETSC_HAVE_MPIUNI)
  #define OMPI_SKIP_MPICXX 1
  #define MPICH_SKIP_MPICXX 1
  #pragma GCC visibility push(default)
  #include <mpi.h> // and not PETSc's header, whose macros have these names

int MPI_Barrier(MPI_Comm comm) { return calls++, PMPI_Barrier(comm); }

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
  return calls++, PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
  return calls++, PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Iallreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request)
{
  return calls++, PMPI_Iallreduce(in, out, count, type, op, comm, request);
}

int MPI_Scan(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
  return calls++, PMPI_Scan(in, out, count, type, op, comm);
}

int MPI_Allgather(const void *in, int inCount, MPI_Datatype inType, void *out, int outCount, MPI_Datatype outType,
                  MPI_Comm comm)
{
  return calls++, PMPI_Allgather(in, inCount, inType, out, outCount, outType, comm);
}

int MPI_Allgatherv(const void *in, int inCount, MPI_Datatype inType, void *out, const int outCounts[],
                   const int places[], MPI_Datatype outType, MPI_Comm comm)
{
  return calls++, PMPI_Allgatherv(in, inCount, inType, out, outCounts, places, outType, comm);
}
  #pragma GCC visibility pop
#endif

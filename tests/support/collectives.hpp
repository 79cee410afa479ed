// Counts MPI's collective operations through its profiling interface, PETSc's and SLEPc's included.
#pragma once

namespace test {

long collectivesSoFar();

} // namespace test

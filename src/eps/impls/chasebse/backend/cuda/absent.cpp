// Stands in for the back end in a build without it. PETSc then brings the matrix to the host.
#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"

namespace chasebse {

Machine cudaMachine(const Team &team) { return hostMachine(team); }

bool cudaHasRoom(Index bytes) { return HostBackend().hasRoom(bytes); }

} // namespace chasebse

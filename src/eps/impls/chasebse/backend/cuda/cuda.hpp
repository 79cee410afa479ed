// The back end for one CUDA device a rank. This header needs no CUDA.
#pragma once

#include "backend/network.hpp"

namespace chasebse {

// On PETSc's device and stream. The network is NCCL where each rank has a device to itself, and else MPI.
Machine cudaMachine(const Team &team);

bool cudaHasRoom(Index bytes); // whether this rank could allocate so many now

} // namespace chasebse

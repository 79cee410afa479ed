// The option -gpu.
#pragma once

#include "backend/team.hpp"

#include <petscmat.h>

namespace chasebse::program {

// Throws, with the cause, unless this build and this machine can compute on a GPU.
void requireGpu(const Team &team);

// Makes a dense matrix a MATDENSECUDA, which alone selects the CUDA back end.
void moveToGpu(const Team &team, Mat dense);

} // namespace chasebse::program

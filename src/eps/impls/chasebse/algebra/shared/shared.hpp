// The Algebra of a grid of ranks, by ScaLAPACK and ELPA.
#pragma once

#include "algebra/algebra.hpp"

namespace chasebse {

enum class Libraries { Absent, OnHosts, OnDevices };

Libraries sharedLibraries(); // of this build; the last if ELPA has kernels for NVIDIA's GPUs

// ELPA's handles are kept for later eigenproblems, until this call or PetscFinalize(). All ranks must make it.
void releaseElpaHandles();

// The grid is that of the leading ranks, row by row. Collective.
std::unique_ptr<Algebra> sharedAlgebra(Backend &backend, Network &network, Field field, Index order, Cyclic rows,
                                       Cyclic cols);

} // namespace chasebse

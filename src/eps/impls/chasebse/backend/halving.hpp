#pragma once

#include "backend/backend.hpp"

namespace chasebse {

// Backend::skewEigen() by matrix products and a Hermitian eigenproblem of half the order.
// On a GPU that is far cheaper than the full one. It needs C to be well conditioned and to turn each even
// column roughly into the next, as it is once the basis is near the eigenvectors. Otherwise it returns nothing
// and leaves C as it was.
Numbers skewEigenByHalving(Backend &backend, const Block &C);

} // namespace chasebse

// In place of the rest of this folder, in a build without ELPA.
#include "algebra/shared/shared.hpp"

namespace chasebse {

Libraries sharedLibraries() { return Libraries::Absent; }

void releaseElpaHandles() {}

std::unique_ptr<Algebra> sharedAlgebra(Backend &, Network &, Field, Index, Cyclic, Cyclic)
{
  throw Error(PETSC_ERR_SUP, "chasebse was built without ELPA");
}

} // namespace chasebse

#pragma once

#include "operator/space.hpp"

namespace chasebse {

// The columns have the shape of states, and each has a value. Within a lane the values ascend.
struct Eigencolumns {
  Block columns;
  Numbers values;
};

// Returns the combinations of Z that the lowest eigenvectors of Z* Y give, as `count` states. It treats the columns of
// Z as plain vectors, without regard to G.
Eigencolumns eigencolumns(const Space &space, const Block &Z, const Block &Y, Index count);

} // namespace chasebse

#pragma once

#include "operator/space.hpp"

namespace chasebse {

// The application's matrix, as far as the operator needs to know it. All calls are collective.
class Source {
public:
  enum class Kind {
    Dense,  // columns() costs nothing, and apply() is not offered
    Opaque, // a column costs a product, and a product is taken to cost as much as a dense one
    Sparse  // products are cheaper than dense ones
  };

  // This rank's rows of some columns, as PetscScalars. B is empty in a Hermitian problem.
  struct Columns {
    Block A, B;
  };

  Source(Kind kind, Layout owners) : kind(kind), owners(std::move(owners)) {}
  Source(const Source &) = delete;
  Source &operator=(const Source &) = delete;
  virtual ~Source() = default;

  const Kind kind;
  const Layout owners; // of the rows in Columns

  virtual Columns columns(Range range) = 0;
  virtual Block apply(const Block &) { throw Error(PETSC_ERR_PLIB, "Dense blocks are multiplied as tiles"); } // M X
  virtual Numbers diagonal() { return {}; } // all of Re diag(A), where the matrix offers it

protected:
  // This rank's rows of some columns of the identity.
  Block unitColumns(const Space &space, Range range) const
  {
    const Range mine = owners[space.team.rank], ones = mine.within(range);
    Block E = space.backend.zeros(scalarReals * mine.count, range.count, scalarType);
    if (ones.count) {
      const Block corner = E.columns(ones.first - range.first, ones.count);
      space.backend.fill(corner.rowRange(scalarReals * (ones.first - mine.first), 0).diagonal(scalarField), 1);
    }
    return E;
  }
};

} // namespace chasebse

// This rank's rows of a matrix whose entries can be had: a dense one, or a shell that gives them.
#pragma once

#include "backend/backend.hpp"

#include <slepcchasebse.h>

namespace chasebse {

// What MatChaseBSESetEntries() leaves on a shell.
struct Supplier {
  static Supplier of(Mat matrix); // without a function if the matrix has none
  void attachTo(Mat shell) const;

  MatChaseBSEEntriesFn *function = nullptr;
  void *context = nullptr;
};

// Nothing here communicates.
class LocalRows {
public:
  static bool offered(const Backend &backend, Mat matrix);

  LocalRows() = default;
  LocalRows(Backend &backend, Mat matrix);

  LocalRows part(Range someRows, Range someCols) const; // counted from the corner of these
  // As PetscScalars, where the back end works. They are only to be read.
  Block columns(Range range) const;
  // Cuts a range of columns into pieces that are cheap to hold.
  std::vector<Range> panels(Range range) const;
  // Says that the application has marked the matrix as both symmetric and Hermitian.
  bool declaredReal() const;

  Range rows, cols; // of the matrix

private:
  void fetch(Range range, const Block &host) const;

  Backend *backend = nullptr;
  Mat matrix = nullptr;
  Supplier supplier;
  mutable Block numbers; // all of a dense matrix; of a shell, the room that the last panel took
};

} // namespace chasebse

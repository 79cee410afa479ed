// The preconditioner is the part of a matrix whose eigenpairs are known, so it gives the start too. That is the
// diagonal, and where the matrix is stored, the block of A on the lowest diagonal entries. The matrix is the
// application's approximation of M, or else M itself. CorrectionEquation adds the rest of an approximation by products.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

class Preconditioner {
public:
  // The block has so many entries, which may be none.
  Preconditioner(Operator &op, Index entries);

  // Returns how many entries are worth their eigenproblem, for a basis of this size.
  static Index worthwhileEntries(const Operator &op, Index size);

  // Adds the lowest states to the basis, from `first` on.
  void appendStates(Basis &basis, Index first, Index count) const;

  // Sets Y = K^power X for K = max(M - shift G, floor) with this approximation of M, and a shift and a floor for each
  // state.
  void precondition(Power power, const Numbers &shifts, const Numbers &floors, const Block &X, const Block &Y) const;

  // Returns the diagonal entry that is number j in ascending order.
  double diagonalEntry(Index j) const { return op.diagonal[ascending[j]]; }
  Operator &matrix() const { return op; }
  bool approximates(const Operator &other) const { return &op != &other; }
  Index blockSize() const { return length(lowest); }

private:
  void solveBlock();
  Numbers solveEntries(Range range);
  Block wholeBlock(const Block &myRows) const;

  Operator &op;
  Space &space;
  Block diagonal;
  Indices ascending; // These are all entries, in the order of their diagonal.
  Indices lowest;    // These are the entries of the block, by sign and then by number.
  Block rows;        // This rank holds these real rows of the block.
  Block places;      // Those rows have these places in the block.
  Block mine;        // These are the same rows of its eigenvectors, in FP32.
  Indices byValue;   // This puts the eigenvectors in ascending order.
  Block values;
  Map signs;
};

} // namespace chasebse

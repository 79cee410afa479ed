// What the diagonal says of M. Where the matrix is at hand, the block of the lowest diagonal entries is solved too,
// without its coupling. That gives the start, and the preconditioner.
#pragma once

#include "solver/basis.hpp"

namespace chasebse {

class Approximation {
public:
  // Of a block of this many entries, which may be none.
  Approximation(Operator &op, Index entries);

  // How many are worth their eigenproblem, for a basis of this size.
  static Index worthwhileEntries(const Operator &op, Index size);

  // Adds the lowest states to the basis, from `first` on.
  void appendStates(Basis &basis, Index first, Index count) const;

  // Y = K^power X for K = max(M - shift G, floor) with this approximation of M, and a shift and a floor for each state.
  void precondition(Power power, const Numbers &shifts, const Numbers &floors, const Block &X, const Block &Y) const;

  double diagonalEntry(Index j) const { return op.diagonal[ascending[j]]; } // in ascending order

private:
  void solveBlock();
  Numbers solveEntries(Range range);
  Block wholeBlock(const Block &myRows) const;
  Index blockSize() const { return length(lowest); }

  Operator &op;
  Space &space;
  Block diagonal;
  Indices ascending; // all entries, by their diagonal
  Indices lowest;    // those of the block, by sign and then by number
  Block rows;        // their real rows on this rank
  Block places;      // of those rows in the block
  Block mine;        // those rows of its eigenvectors, in FP32
  Indices byValue;   // the eigenvectors, in ascending order
  Block values;
  Map signs;
};

} // namespace chasebse

// Square matrices of the order of the basis, and their factorisations. They are dealt out to a grid of ranks in blocks,
// as in ScaLAPACK, and a rank's *piece* of one is a Block. Small ones have a grid of one rank.
//
// They come and go in *strips*, some rows or columns that all ranks hold.
#pragma once

#include "backend/network.hpp"

#include <cmath>
#include <functional>

namespace chasebse {

// The rows or the columns of a piece: blocks of indices go to the `parts` in turn.
struct Cyclic {
  Index block = 1;
  int parts = 1, mine = -1; // none if negative

  bool holds(Index index) const { return index / block % parts == mine; }
  Index countBelow(Index index) const; // of mine, which is the place of this one in the piece
  Index indexAt(Index place) const { return (place / block * parts + mine) * block + place % block; }
  std::vector<Range> runsIn(Range range) const;
};

// All functions that do not say otherwise are collective, and return the same on every rank.
class Algebra {
public:
  using Pieces = std::vector<Block>;
  using Solve = Backend::Solve;

  // The values are empty if the iteration fails. Vector j is column j of the parts.
  struct Eigenpairs {
    Numbers values;
    Pieces parts;
  };

  Algebra(Backend &backend, Network &network, Field field, Index order, Cyclic rows, Cyclic cols) :
      backend(backend), network(network), team(network.team), field(field), order(order), rows(rows), cols(cols)
  {}
  Algebra(const Algebra &) = delete;
  Algebra &operator=(const Algebra &) = delete;
  virtual ~Algebra() = default;

  Backend &backend;
  Network &network;
  const Team &team;
  const Field field;
  const Index order;
  const Cyclic rows, cols;

  // These do not communicate.
  Block zeros(Type type = Type::Double) const;
  void set(const Block &X, Index firstRow, Index firstCol, const Block &strip) const;
  void setDiagonal(const Block &X, const Numbers &leading) const; // its real parts
  void shiftDiagonal(const Block &X, double shift) const;
  void putColumns(const Block &X, const Indices &which, const Block &strip) const; // my entries, for a sum over zeros
  std::vector<Range> strips(Index count) const;                                    // in which to take so many columns

  // Sets the lower triangles, from row `first` on, to sums over the ranks. addMine(range, strips) adds this rank's
  // terms to some rows of each, up to the end of the range.
  void sumLower(const Pieces &matrices, Index first, const std::function<void(Range, const Pieces &)> &addMine) const;
  Block lowerGram(const Block &X, const Block &Y) const; // of X* Y, for blocks that are spread by rows
  Block columns(const Block &X, Range range) const;
  Numbers fromFirstRank(Numbers numbers, Index most) const;

  // As those of a Backend, but the eigenproblems take both triangles, destroy them, and find only the leading `count`
  // pairs.
  double cholesky(const Block &L) const; // the least pivot, or zero if the matrix is not positive definite
  virtual void mirror(double sign, const Block &X, const Block &Y) const = 0;
  // On some rows and columns of X, with the diagonal block of L that fits them.
  virtual void solveTriangular(Solve kind, const Block &L, const Block &X, Range someRows, Range someCols) const = 0;
  virtual Eigenpairs hermitianEigen(const Block &C, Index count) const = 0;
  virtual Eigenpairs skewEigen(const Block &C, Index count) const = 0;        // the parts are Re w and Im w
  virtual Eigenpairs singularTriplets(const Block &C, Index count) const = 0; // the parts are U and V
  // For a piece of either type, in place. These are this rank's pivots, or nothing on every rank if one is zero.
  virtual std::optional<Indices> factoriseLu(const Block &F) const = 0;
  // strip = F^-1 strip, for whole columns of the type of F.
  virtual void solveLu(const Block &F, const Indices &pivots, const Block &strip) const = 0;

private:
  virtual bool factorise(const Block &L) const = 0; // false on some rank if it fails
  Block rowsOfStrip(Range range) const;
  void forDiagonal(const Block &X, Index count, const std::function<void(Range, const Block &)> &function) const;
};

Indices sortedBy(const Numbers &keys); // their places, in ascending order

// The first rank holds all, and its back end does the work.
std::unique_ptr<Algebra> soloAlgebra(Backend &backend, Network &network, Field field, Index order);

} // namespace chasebse

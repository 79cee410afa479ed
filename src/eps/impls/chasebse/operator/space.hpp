// Blocks of states of a pencil, spread by rows over the ranks.
#pragma once

#include "algebra/sharing.hpp"
#include "backend/readings.hpp"
#include "operator/layout.hpp"
#include "pencil/pencil.hpp"

namespace chasebse {

class Space {
public:
  Space(const Machine &machine, const Pencil &pencil, std::uint64_t seed, Index sharedOrder = 0);

  Backend &backend;
  Network &network;
  const Team &team;
  const Pencil &pencil;
  const Pencil::Shape &shape;
  const Index order, width, realsPerEntry;
  const Field entryField;
  const Layout layout;        // of the entries
  const Index firstRow, rows; // this rank's real rows
  const Map G;
  const Sharing sharing;

  Block states(Index count, Type type = Type::Double) const { return backend.block(rows, width * count, type); }
  Block slice(const Block &Z, Index first, Index count) const { return Z.columns(width * first, width * count); }
  Index count(const Block &Z) const { return Z.cols / width; }
  Block dual(const Block &Z) const; // G Z
  Block gather(const Block &Z, const Indices &which, Type type) const;
  void scatter(const Block &X, const Indices &which, const Block &Z) const;
  // How many states to work on at a time: enough for fast products, few enough for small work arrays.
  Index batch() const { return std::min(std::max<Index>(144, order / 24) / width, mostBatch); }
  // Conjugate gradients hold eight work arrays of a batch, so a host gives them fewer states. A device waits at each
  // step.
  Index cgBatch() const
  {
    return backend.traits.onDevice ? batch() : std::min(std::max<Index>(96, order / 64) / width, batch());
  }
  Index mostBatch = std::numeric_limits<Index>::max(); // A tight memory budget lowers this.

  // Room for the coefficients that make `count` states of as many `others`, and their use: Y = alpha X C + beta Y.
  Block coefficients(Index others, Index count, Type type = Type::Double) const;
  void combination(double alpha, const Block &X, const Block &C, double beta, const Block &Y) const;
  void addLocalGram(double alpha, const Block &X, const Block &Y, const Block &C) const; // C += alpha X* Y, on my rows
  // These turn X* G Y into (G X)* Y, and drop from X* Y the products with the partners of the states X.
  Block underG(const Block &C) const;
  Block withoutPartners(const Block &C) const;
  // Only columns of one lane are ever combined. These are views of the columns of each.
  Algebra::Pieces lanesOf(const Block &X) const;
  // Where the coefficients make up square matrices, one for each lane.
  Index squareOrder(Index count) const { return width / shape.lanes * count; }
  std::unique_ptr<Algebra> algebraOfEntries(Index count) const { return sharing.algebra(entryField, count); }
  std::unique_ptr<Algebra> algebra(Index count) const
  {
    return sharing.algebra(shape.coefficients, squareOrder(count));
  }

  Algebra::Pieces squareZeros(const Algebra &algebra) const;

  // Over all ranks.
  Readings readings() const { return {backend, network}; }
  Numbers columnDots(const Block &X, const Block &Y) const;
  Numbers dots(const Block &X, const Block &Y) const { return byState(columnDots(X, Y)); }
  Numbers norms(const Block &Z) const { return normsFrom(columnDots(Z, Z)); }
  Numbers normsFrom(const Numbers &squares) const;                                          // of the columns
  Block gram(const Block &X, const Block &Y) const;                                         // X* Y, as coefficients
  Algebra::Pieces lowerGrams(const Algebra &algebra, const Block &X, const Block &Y) const; // of each lane
  Numbers byState(const Numbers &ofColumns) const;                                          // their sums

  Block randomStates(Index count, Type type = Type::Double);
  Block unitStates(const Indices &entries, Type type) const;
  Block localColumn(const Numbers &ofEntries) const; // one number for each of this rank's real rows
  double signOf(Index entry) const { return shape.signs.empty() ? 1 : shape.signs[entry]; }
  Range entries() const { return layout[team.rank]; }

private:
  std::uint64_t stream;
};

void requireFinite(const Numbers &numbers); // that come from products with the matrix

// Calls function(some of the indices) until all have been passed, in batches of about equal size.
template <class Function> void inBatches(const Indices &indices, Index most, Function &&function)
{
  const Index count = length(indices), batches = (count + most - 1) / most;
  for (Index b = 0; b < batches; b++)
    function(Indices(indices.begin() + b * count / batches, indices.begin() + (b + 1) * count / batches));
}

} // namespace chasebse

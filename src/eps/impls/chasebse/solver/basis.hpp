#pragma once

#include "operator/operator.hpp"
#include "solver/region.hpp"

namespace chasebse {

// The search space: the states Z with their products M Z. It records which states are Ritz vectors and how exact each
// product is, so it changes only through these functions.
class Basis {
public:
  explicit Basis(Operator &op) : op(op), space(op.space) {}

  Index size() const { return length(records); }
  const States &states() const { return records; }
  const State &operator[](Index j) const { return records[j]; }
  Block Z() const { return space.slice(vectors, 0, size()); }
  Block MZ() const { return space.slice(products, 0, size()); }
  // Returns M Z - G Z diag(eigenvalues) for some states.
  Block residuals(const Indices &which) const;

  // So many leading states are Ritz vectors.
  Index unmoved() const { return ritzVectors; }
  // So many leading Ritz vectors still have the products that made them so.
  Index diagonalised() const { return projected; }
  bool lacksProducts() const;
  // Says that the basis is the identity.
  bool holdsUnitStates() const { return unit; }

  void reserve(Index count);
  // Makes the basis the identity.
  void takeUnitStates();
  void append(const Block &states);
  void append(const Block &states, const Block &theirProducts, const Numbers &drifts);
  void replace(const Indices &which, const Block &states);
  // Adds D diag(factors) to some states and MD diag(factors) to their products, which thereby drift by `errors` more.
  void add(const Indices &which, const Numbers &factors, const Block &D, const Block &MD, const Numbers &errors);
  void truncate(Index count);
  // The states from this one on lose their products, and no longer count as Ritz vectors.
  void forgetProducts(Index first);
  // This is for Ritz vectors that leave Z* M Z diagonal only up to their residuals.
  void forgetDiagonal() { projected = 0; }

  // Multiplies the states whose products have drifted by more than is tolerable, as cheaply as will do. States beyond
  // the numbers given tolerate any product.
  void refresh(const Numbers &tolerable);

  // Gives some Ritz vectors exact products, and the residuals that follow from those.
  void measureResiduals(const Indices &which);

  // Turns to the Ritz vectors Z Y, in the region's order. Returns by how much the worst of them magnifies rounding
  // errors.
  double rotate(const RitzPairs &pairs, const Algebra &algebra, const Region &region);

  Operator &op;
  Space &space;

private:
  // These are the squares, for each column, of what a rotation makes of the drifts and of errors of size one.
  struct Errors {
    Numbers drifts, spreads;
  };

  void touch(Index first);
  void turn(const RitzPairs &pairs, const Algebra &algebra, Readings &readings, Errors &errors);
  void orderBy(const Region &region);
  Block propagate(const Block &Y, double (*error)(const State &)) const;

  Block vectors, products; // They may have room for more states.
  States records;
  Index ritzVectors = 0, projected = 0;
  bool unit = false;
};

} // namespace chasebse

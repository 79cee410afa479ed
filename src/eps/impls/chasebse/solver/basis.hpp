#pragma once

#include "operator/operator.hpp"
#include "solver/state.hpp"

namespace chasebse {

// The search space: states Z with their products M Z. It keeps its own books of which states are Ritz vectors and of
// how exact each product is, so it changes only through these functions.
class Basis {
public:
  explicit Basis(Operator &op) : op(op), space(op.space) {}

  Index size() const { return length(books); }
  const States &states() const { return books; }
  const State &operator[](Index j) const { return books[j]; }
  Block Z() const { return space.slice(vectors, 0, size()); }
  Block MZ() const { return space.slice(products, 0, size()); }
  // M Z - G Z diag(eigenvalues) for some states.
  Block residuals(const Indices &which) const;

  // The leading states that are Ritz vectors, and those of them whose products are still the ones that made them so.
  Index unmoved() const { return ritzVectors; }
  Index diagonalised() const { return projected; }
  bool lacksProducts() const;
  bool holdsUnitStates() const { return unit; } // all of them, in their order

  void reserve(Index count);
  void takeUnitStates(); // in place of all others
  void append(const Block &states);
  void append(const Block &states, const Block &theirProducts, const Numbers &drifts);
  void replace(const Indices &which, const Block &states);
  // Z += D diag(factors), and likewise for the products, which thereby drift by `errors` more.
  void add(const Indices &which, const Numbers &factors, const Block &D, const Block &MD, const Numbers &errors);
  void truncate(Index count);
  void forgetProducts(Index first);        // and that the states from this one on are Ritz vectors
  void forgetDiagonal() { projected = 0; } // for Ritz vectors that leave Z* M Z diagonal only up to their residuals

  // Multiplies the states whose products have drifted by more than is tolerable, as cheaply as will do. States beyond
  // the numbers given tolerate any product.
  void refresh(const Numbers &tolerable);

  // Turns to the Ritz vectors Z Y. Returns by how much the worst of them magnifies rounding errors.
  double rotate(const RitzPairs &pairs, const Algebra &algebra);

  Operator &op;
  Space &space;
  std::optional<double> centre; // if there is one, Ritz vectors are ordered by their distance from this height

private:
  // What a rotation makes of independent errors of the states: of their drifts, and of errors of size one.
  // They are squares, one for each column.
  struct Errors {
    Numbers drifts, spreads;
  };

  void touch(Index first);
  void turn(const RitzPairs &pairs, const Algebra &algebra, Readings &readings, Errors &errors);
  void orderByDistance();
  Block propagate(const Block &Y, double (*error)(const State &)) const;

  Block vectors, products; // may have room for more
  States books;
  Index ritzVectors = 0, projected = 0;
  bool unit = false;
};

} // namespace chasebse

// Every problem is a pencil M z = lambda G z with M Hermitian and G^2 = I. An eigenvector, or an approximation of one,
// is a *state* z of `width` columns. The solver knows a pencil only through this class.
//
//                   state   M                           G
//   Hermitian       [x]     A                           I
//   unpaired        [v]     S H                         S
//   complex pairs   [u q]   u -> A u + B conj(u)        [u q] -> [-Jq Ju]
//   real pairs      [p q]   [(A + B) p, (A - B) q]      [p q] -> [q p]
//
// A state of pairs stands for +lambda and for its partner [u -q] at -lambda.
#pragma once

#include "pencil/folding.hpp"
#include "pencil/projected.hpp"

#include <array>

namespace chasebse {

// The halves x and y of vectors of H. A pencil whose states are whole vectors has only the first.
using Halves = std::array<Block, 2>;

class Pencil {
public:
  struct Shape {
    const char *name;
    Index order;        // A column has so many entries, and there are as many states.
    Field entries;      // The entries of a column are in this field.
    Field coefficients; // Columns are combined with numbers of this field.
    Index width = 1;    // A state has so many columns.
    // For real pairs M splits into A + B and A - B, which act on the even and the odd columns. Such a class of columns
    // is a lane, and columns of different lanes are never combined.
    Index lanes = 1;
    Op mix = Op::Identity; // G is diag(signs) times this map of the columns.
    Numbers signs = {};    // Each entry has a sign, or else all are positive.
    Numbers sides = {1};   // The eigenvalues that states stand for have these signs.
    bool definite = true;  // M must be positive definite, and the filter is in H^2 and not in H = G M.
    // What it means if the diagonal blocks of S H, or the others, are not those of a Hermitian matrix.
    std::array<const char *, 2> faults{"The block A is not Hermitian", "The block B is not symmetric"};
  };

  Pencil(Backend &backend, Shape shape) : shape(std::move(shape)), backend(backend) {}
  Pencil(const Pencil &) = delete;
  Pencil &operator=(const Pencil &) = delete;
  virtual ~Pencil() = default;

  const Shape shape;

  bool mustBeDefinite() const { return shape.definite; }
  Folding folding() const { return {shape.definite ? 2 : 1}; }
  // Returns the signs that the eigenvalues of states may have.
  const Numbers &signsOfStates() const { return shape.sides; }

  // The small eigenproblem, and the paper's back-up for it where the pencil has one. That needs a soloAlgebra().
  virtual RitzPairs ritzPairs(const Projection &projection) const = 0;
  virtual std::optional<RitzPairs> backUpPairs(const Projection &) const { return std::nullopt; }

  // The states that a vector of entries makes without coupling, on which G is diag(signs); and the way back, which
  // drops the rest of a state.
  virtual Block resonantStates(const Block &X) const { return X; }
  virtual Block resonantPart(const Block &Z) const { return Z; }

  virtual Halves halves(const Block &Z) const { return {Z, {}}; } // of norm sqrt(width) |z|
  virtual Block states(const Halves &halves) const { return halves[0]; }

  // M z = A z + B conjugate(z), column by column.
  virtual Block conjugate(const Block &Z) const { return Z; }

protected:
  Backend &backend;
};

std::unique_ptr<Pencil> hermitianPencil(Backend &backend, Index order, Field entries);
std::unique_ptr<Pencil> unpairedPencil(Backend &backend, Numbers signs, Field entries);
std::unique_ptr<Pencil> pairedPencil(Backend &backend, Index order, Field entries);

} // namespace chasebse

// Between the application's vectors and the solver's states.
#pragma once

#include "operator/space.hpp"
#include "problem/arrays.hpp"
#include "problem/form.hpp"

#include <array>
#include <functional>

namespace chasebse {

// The upper and lower halves of some vectors, as PetscScalars in the solver's layout. A Hermitian
// problem has only the first.
using Halves = std::array<Block, 2>;

class Vectors {
public:
  using Visitor = std::function<void(Vec)>;
  using Column = std::function<void(Index, const Visitor &)>; // lends vector j to a visitor

  Vectors(const Space &space, const Form &form);

  Halves read(Index count, const Column &column) const;
  void write(const Halves &halves, const Column &column) const;
  Halves multiplyByH(const Halves &halves) const; // by the application's product

  // [x; y] = [u - Jq; conj(u + Jq)], of norm sqrt(2) |z|; y is multiplied by `lower`.
  Halves fromStates(const Block &Z, double lower = 1) const;
  Block toStates(const Halves &halves) const;

  std::array<Layout, 2> layouts; // of the halves in the application's vectors

private:
  void visitHalves(Vec vector, Access access, const Halves &local, Index j) const;

  const Space &space;
  const Form &form;
  std::array<IS, 2> nested{}; // the halves of a nest; otherwise they are ranges of the local array
};

} // namespace chasebse

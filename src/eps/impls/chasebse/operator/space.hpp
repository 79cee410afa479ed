// The space in which the solver works. Every problem is a pencil M z = lambda G z with M symmetric
// and G^2 = I, and a *state* z takes `width` real columns.
//
//                 state   M                        G
//   BSE           [u q]   u -> A u + B conj(u)     [u q] -> [-Jq Ju]
//   Hermitian     [x]     x -> A x                 I
//
// The BSE eigenvector is [u - Jq; conj(u + Jq)]. In a real build u is real and q imaginary; every
// step keeps those zeros exact.
#pragma once

#include "operator/layout.hpp"

namespace chasebse {

class Space {
public:
  Space(const Machine &machine, Index order, bool paired, std::uint64_t seed);

  Backend &backend;
  Network &network;
  const Team &team;
  const Index order; // of A
  const bool paired; // BSE
  const Index width, realsPerEntry;
  const Field field; // of the coefficients that combine columns
  const Op G;
  const Layout layout;        // of the entries
  const Index firstRow, rows; // this rank's real rows

  Block states(Index count, Type type = Type::Double) const { return backend.block(rows, width * count, type); }
  Block slice(const Block &Z, Index first, Index count) const { return Z.columns(width * first, width * count); }
  Index count(const Block &Z) const { return Z.cols / width; }
  Block dual(const Block &Z) const; // G Z
  Block gather(const Block &Z, const Indices &which, Type type) const;
  void scatter(const Block &X, const Indices &which, const Block &Z) const;
  // How many states to work on at a time: enough for fast products, few enough for small work arrays.
  Index batch() const { return std::max<Index>(208, order / 18) / width; }

  // Over all ranks.
  Numbers columnDots(const Block &X, const Block &Y) const { return team.reduce(backend.dots(X, Y)); }
  Numbers dots(const Block &X, const Block &Y) const; // state by state
  Numbers norms(const Block &Z) const;
  Block gram(const Block &X, const Block &Y) const; // X* Y

  Block randomColumns(Index count, Type type = Type::Double);
  Block randomStates(Index count, Type type = Type::Double);

  // Between columns of this space and blocks of PetscScalars in the same layout. In a real build of a
  // BSE problem the scalars are the real parts.
  Block scalars(Index cols) const { return backend.block(scalarReals * layout[team.rank].count, cols, scalarType); }
  Block toScalars(const Block &X) const;
  Block fromScalars(const Block &S) const;
  bool embedded() const { return realsPerEntry != scalarReals; }

private:
  std::uint64_t stream;
};

void requireFinite(const Numbers &numbers); // that come from products with the matrix

} // namespace chasebse

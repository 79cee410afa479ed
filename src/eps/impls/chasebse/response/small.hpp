// Matrices whose order is the number of dipoles. Every rank holds them on the host.
#pragma once

#include "backend/block.hpp"
#include "common/scalar.hpp"

namespace chasebse {

template <class Number> struct Small {
  explicit Small(Index rows = 0, Index cols = 0) : rows(rows), cols(cols), entries(rows * cols) {}

  Number &operator()(Index i, Index j) { return entries[i + j * rows]; }
  Number operator()(Index i, Index j) const { return entries[i + j * rows]; }

  template <class Other> void add(Number weight, const Small<Other> &X)
  {
    for (size_t i = 0; i < entries.size(); i++) entries[i] += weight * X.entries[i];
  }

  // Makes this op(A) B, where op may transpose but never conjugates. It keeps its memory.
  template <class Left> void setProduct(const Small<Left> &A, bool transposed, const Small &B)
  {
    rows = transposed ? A.cols : A.rows;
    cols = B.cols;
    entries.resize(rows * cols);
    const Index down = transposed ? A.rows : 1, across = transposed ? 1 : A.rows;
    for (Index j = 0; j < cols; j++)
      for (Index i = 0; i < rows; i++) {
        Number sum = 0;
        for (Index k = 0; k < B.rows; k++) sum += A.entries[i * down + k * across] * B(k, j);
        (*this)(i, j) = sum;
      }
  }

  // Inverts by Gauss and Jordan, and returns whether the real parts of all pivots were positive. It exchanges no rows,
  // so the real or the imaginary part of the matrix should be definite.
  bool invert()
  {
    Small &A = *this;
    bool positive = true;
    for (Index k = 0; k < rows; k++) {
      positive = positive && std::real(A(k, k)) > 0;
      const Number inverse = 1.0 / std::exchange(A(k, k), 1);
      for (Index j = 0; j < cols; j++) A(k, j) *= inverse;
      for (Index i = 0; i < rows; i++) {
        if (i == k) continue;
        const Number factor = std::exchange(A(i, k), 0);
        for (Index j = 0; j < cols; j++) A(i, j) -= factor * A(k, j);
      }
    }
    return positive;
  }

  Index rows, cols;
  std::vector<Number> entries; // by columns
};

// A real pencil takes the real and the imaginary part of each dipole as a state of its own. This adds up the diagonal
// blocks of X, one for each part, to a tensor of the dipoles.
template <class Number> void addParts(Small<Number> &tensor, const Small<Number> &X)
{
  for (Index first = 0; first < X.cols; first += tensor.cols)
    for (Index j = 0; j < tensor.cols; j++)
      for (Index i = 0; i < tensor.rows; i++) tensor(i, j) += X(first + i, first + j);
}

// One step of the block LDL^T factorisation of a tridiagonal matrix minus z: the inverse of the last pivot becomes that
// of diagonal - z - coupling inverse coupling^T. It returns whether that pivot is positive definite, for real z.
template <class Number>
bool nextPivot(Small<Number> &inverse, const Small<double> &diagonal, const Small<double> &coupling, Number z,
               Small<Number> &work)
{
  work.setProduct(coupling, false, inverse);
  const Index order = diagonal.rows;
  inverse.rows = inverse.cols = order;
  inverse.entries.resize(order * order);
  for (Index j = 0; j < order; j++)
    for (Index i = j; i < order; i++) {
      Number entry = diagonal(i, j) - (i == j ? z : 0);
      for (Index k = 0; k < coupling.cols; k++) entry -= work(i, k) * coupling(j, k);
      inverse(i, j) = inverse(j, i) = entry;
    }
  return inverse.invert();
}

} // namespace chasebse

// Which ranks work on the square matrices of an order.
#pragma once

#include "algebra/algebra.hpp"

#include <array>

namespace chasebse {

class Sharing {
public:
  // Matrices of at least this order go to ELPA and ScaLAPACK, if the build has them. Zero stands for the default.
  // A problem is made of one for each of its `lanes`.
  Sharing(Backend &backend, Network &network, Index fromOrder, Index lanes);

  bool shares(Index order) const { return order >= fromOrder; }
  int ranksFor(Index order) const;
  double speedup(Index order) const { return eigenSpeedup(ranksFor(order)); }
  std::unique_ptr<Algebra> algebra(Field field, Index order) const;
  Index largestOrder() const { return largest; } // of an algebra so far

private:
  std::array<int, 2> gridFor(Index order) const;

  Backend &backend;
  Network &network;
  Index fromOrder;
  mutable Index largest = 0;
};

} // namespace chasebse

// Which ranks work on the square matrices of an order.
#pragma once

#include "algebra/algebra.hpp"

#include <array>

namespace chasebse {

// The least order from which so many GPUs, with ELPA's kernels, are priced lower than one or one will not do.
Index orderOnDevices(int ranks, Index lanes);

class Sharing {
public:
  // Matrices of at least this order go to ELPA and ScaLAPACK, if the build has them. Zero stands for the default.
  // A problem is made of one for each of its `lanes`.
  Sharing(Backend &backend, Network &network, Index fromOrder, Index lanes);

  bool shares(Index order) const { return order >= fromOrder; }
  int ranksFor(Index order) const;
  double speedup(Index order) const; // of an eigenproblem, beside one rank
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

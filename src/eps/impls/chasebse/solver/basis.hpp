#pragma once

#include "operator/operator.hpp"

#include <numeric>

namespace chasebse {

// The search space. After a Rayleigh-Ritz step its states are Ritz vectors in ascending order, scaled
// so that (G Z)* Z = I; the first `locked` of them no longer change.
struct Basis {
  Block Z, R;              // R = M Z - G Z diag(values)
  Numbers values, lengths; // lengths are |z|
  Numbers residuals;       // |r| / |z|
  Numbers asymmetries;     // |(M - M^T) z| / |z|, once R is exact
  std::vector<bool> moved; // since R was computed
  Index locked = 0;
  bool exact = false; // R comes from exact products
  bool rough = true;  // the active states may be far from independent

  Index size() const { return length(values); }
  Index active() const { return size() - locked; }

  void resize(Index states)
  {
    values.resize(states);
    lengths.resize(states);
    residuals.resize(states);
    asymmetries.resize(states);
    moved.resize(states, true);
  }

  void append(const Space &space, const Block &states)
  {
    const Index before = size(), added = space.count(states);
    for (Block *block : {&Z, &R}) {
      const Block old = std::exchange(*block, space.states(before + added));
      if (before) space.backend.copy(space.slice(old, 0, before), space.slice(*block, 0, before));
    }
    space.backend.copy(states, space.slice(Z, before, added));
    resize(before + added);
    rough = true;
  }
};

// What a step that improves the basis says of itself.
struct Step {
  bool filtered = false;
  Numbers expected; // residual of each state
  Indices degrees;  // spent on each state, in applications of T to one column
};

inline Numbers part(const Numbers &numbers, Index first, Index count)
{
  return {numbers.begin() + first, numbers.begin() + first + count};
}

// function(0), ..., function(count - 1)
template <class Function> Numbers tabulate(Index count, Function &&function)
{
  Numbers numbers(count);
  for (Index j = 0; j < count; j++) numbers[j] = function(j);
  return numbers;
}

// Calls function(some of the indices) until all have been passed, in batches of about equal size.
template <class Function> void inBatches(const Indices &indices, Index most, Function &&function)
{
  const Index count = length(indices), batches = (count + most - 1) / most;
  for (Index b = 0; b < batches; b++)
    function(Indices(indices.begin() + b * count / batches, indices.begin() + (b + 1) * count / batches));
}

} // namespace chasebse

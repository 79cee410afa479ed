// Who holds which rows, and how rows get from one layout to another.
#pragma once

#include "backend/network.hpp"

#include <algorithm>

namespace chasebse {

struct Range {
  Index first = 0, count = 0;

  Index end() const { return first + count; }
  Range within(Range other) const
  {
    const Index start = std::max(first, other.first);
    return {start, std::max<Index>(std::min(end(), other.end()) - start, 0)};
  }
};

using Layout = std::vector<Range>; // one for each rank

Layout layoutOf(const Indices &counts);
Layout evenLayout(Index rows, int ranks); // as PETSC_DECIDE

// Moves blocks of PetscScalars. All ranks add the same moves, then all run them in one exchange.
class RowMover {
public:
  RowMover(Backend &backend, Network &network) : backend(backend), network(network) {}

  void add(const Block &X, const Layout &from, const Block &Y, const Layout &to);
  void run();

private:
  Backend &backend;
  Network &network;
  std::vector<Network::Message> sends, receives;
  std::vector<Block> destinations;
};

} // namespace chasebse

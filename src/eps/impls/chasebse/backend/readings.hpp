// Dot products over all ranks. They stay in the back end's memory until one sum and one transfer bring them all.
#pragma once

#include "backend/network.hpp"

namespace chasebse {

class Readings {
public:
  Readings(Backend &backend, Network &network) : backend(backend), network(network) {}

  // Those of the columns will be appended to `result`. The blocks are free for other uses at once.
  void addDots(Numbers &result, const Block &X, const Block &Y);
  void take();

private:
  Backend &backend;
  Network &network;
  std::vector<std::pair<Numbers *, Block>> waiting;
};

} // namespace chasebse

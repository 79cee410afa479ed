#include "algebra/sharing.hpp"

#include "algebra/shared/shared.hpp"

namespace chasebse {
namespace {

// From this order on, ELPA on two ranks is faster than LAPACK on one,
constexpr Index orderOnHosts = 384;
// and from this one ELPA is faster on one rank as well.
constexpr Index orderOnOneHost = 1500;
// One GPU is taken to be as fast as ELPA on many up to this order; not measured.
constexpr Index orderOnDevices = 4096;
// It is far faster than ELPA on the hosts, but some versions of cuSOLVER refuse orders above 25,000.
constexpr Index orderBeyondADevice = 24000;

// A side of the grid has at most this many ranks at the least shared order, and more in proportion beyond it.
constexpr Index sideAtTheLeastOrder = 4;
// ELPA needs entries on every rank.
constexpr Index leastBlock = 4, blocksPerRank = 2;
constexpr Index fastestBlock = 32; // 64 takes a third longer at the order 2,048
constexpr int mostAspect = 3;      // a few idle ranks cost less than a longer grid

// A device joins the lanes into one eigenproblem.
Index defaultOrder(const Backend &backend, int ranks, Index lanes)
{
  if (!backend.traits.onDevice) return ranks > 1 ? orderOnHosts : orderOnOneHost;
  return ranks > 1 && sharedLibraries() == Libraries::OnDevices ? orderOnDevices : orderBeyondADevice / lanes;
}

} // namespace

Sharing::Sharing(Backend &backend, Network &network, Index fromOrder, Index lanes) :
    backend(backend), network(network),
    fromOrder(sharedLibraries() == Libraries::Absent ? std::numeric_limits<Index>::max()
              : fromOrder > 0                        ? std::max(fromOrder, leastBlock * blocksPerRank)
                                                     : defaultOrder(backend, network.team.size, lanes))
{}

std::array<int, 2> Sharing::gridFor(Index order) const
{
  std::array<int, 2> best{1, 1};
  if (!shares(order)) return best;
  const int ranks = network.team.size;
  const Index side =
      std::min(sideAtTheLeastOrder * order / std::min(fromOrder, orderOnHosts), order / (leastBlock * blocksPerRank));
  for (int rows = 1; rows * rows <= ranks && rows <= side; rows++) {
    const int cols = int(std::min<Index>({ranks / rows, Index(mostAspect) * rows, side}));
    if (rows * cols >= best[0] * best[1]) best = {rows, cols};
  }
  return best;
}

int Sharing::ranksFor(Index order) const
{
  const auto [rows, cols] = gridFor(order);
  return rows * cols;
}

std::unique_ptr<Algebra> Sharing::algebra(Field field, Index order) const
{
  largest = std::max(largest, order);
  if (!shares(order)) return soloAlgebra(backend, network, field, order);
  const auto [rows, cols] = gridFor(order);
  Index block = fastestBlock;
  while (block * blocksPerRank * cols > order) block /= 2;
  const int rank = network.team.rank;
  const bool member = rank < rows * cols;
  return sharedAlgebra(backend, network, field, order, {block, rows, member ? rank / cols : -1},
                       {block, cols, member ? rank % cols : -1});
}

} // namespace chasebse

#include "algebra/sharing.hpp"

#include "algebra/shared/shared.hpp"

namespace chasebse {
namespace {

// From this order on, ELPA on two ranks is faster than LAPACK on one,
constexpr Index orderOnHosts = 384;
// and from this one ELPA is faster on one rank as well.
constexpr Index orderOnOneHost = 1500;
// Twice the ranks solve an eigenproblem 1.5 times as fast, as measured with two at the order 2,048.
constexpr double speedupExponent = 0.6;
// Some versions of cuSOLVER refuse orders above 25,000.
constexpr Index orderBeyondADevice = 24000;

// A side of the grid has at most this many ranks at the least shared order, and more in proportion beyond it.
constexpr Index sideAtTheLeastOrder = 4;
// ELPA needs entries on every rank.
constexpr Index leastBlock = 4, blocksPerRank = 2;
constexpr Index fastestBlock = 32; // 64 takes a third longer at the order 2,048
constexpr int mostAspect = 3;      // a few idle ranks cost less than a longer grid

// The rows and columns of the grid with the most ranks.
std::array<int, 2> largestGrid(int ranks, Index side)
{
  std::array<int, 2> best{1, 1};
  for (int rows = 1; rows * rows <= ranks && rows <= side; rows++) {
    const int cols = int(std::min<Index>({ranks / rows, Index(mostAspect) * rows, side}));
    if (rows * cols >= best[0] * best[1]) best = {rows, cols};
  }
  return best;
}

// The seconds for a projected problem on GPUs, by projected_problem() and the GH200 of benchmarks/model.py. They are
// not measured. A grid reduces the problem on the hosts, and ELPA waits for the network in every column.
double priceOnDevices(double order, int ranks)
{
  constexpr double deviceFlops = 40e12, hostFlops = 1e12, memoryBytes = 3e12, linkBytes = 25e9; // in a second
  constexpr double hopSeconds = 5e-6, waitSeconds = 10e-6;
  constexpr double productsPerReduction = 3, collectivesPerColumn = 3;
  const double cube = order * order * order, bytes = sizeof(double);
  const double eigenproblem = cube / 6 * bytes / memoryBytes + 16 * cube / deviceFlops;
  if (ranks == 1) return eigenproblem + productsPerReduction * 2 * cube / deviceFlops;
  const double alongALine = hopSeconds * std::log2(ranks) / 2;
  const double product = 2 * cube / ranks / hostFlops + 2 * order / fastestBlock * alongALine +
                         2 * bytes * order * order / std::sqrt(ranks) / linkBytes;
  return eigenproblem / ranks + collectivesPerColumn * order * (waitSeconds + alongALine) +
         productsPerReduction * product;
}

// One GPU is far faster than ELPA on the hosts.
Index defaultOrder(const Backend &backend, int ranks, Index lanes)
{
  if (!backend.traits.onDevice) return ranks > 1 ? orderOnHosts : orderOnOneHost;
  return orderOnDevices(sharedLibraries() == Libraries::OnDevices ? ranks : 1, lanes);
}

} // namespace

// A device joins the lanes into one eigenproblem.
Index orderOnDevices(int ranks, Index lanes)
{
  const auto [rows, cols] = largestGrid(ranks, ranks);
  Index order = orderBeyondADevice / lanes;
  while (order > 1 && priceOnDevices(double(order - 1), rows * cols) < priceOnDevices(double(order - 1), 1)) order--;
  return order;
}

Sharing::Sharing(Backend &backend, Network &network, Index fromOrder, Index lanes) :
    backend(backend), network(network),
    fromOrder(sharedLibraries() == Libraries::Absent ? std::numeric_limits<Index>::max()
              : fromOrder > 0                        ? std::max(fromOrder, leastBlock * blocksPerRank)
                                                     : defaultOrder(backend, network.team.size, lanes))
{}

std::array<int, 2> Sharing::gridFor(Index order) const
{
  if (!shares(order)) return {1, 1};
  return largestGrid(network.team.size, std::min(sideAtTheLeastOrder * order / std::min(fromOrder, orderOnHosts),
                                                 order / (leastBlock * blocksPerRank)));
}

int Sharing::ranksFor(Index order) const
{
  const auto [rows, cols] = gridFor(order);
  return rows * cols;
}

double Sharing::speedup(Index order) const { return std::pow(ranksFor(order), speedupExponent); }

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

#include "backend/network.hpp"

namespace chasebse {
namespace {

double bytesIn(const Block &X) { return double(X.size() * sizeOf(X.type)); }

} // namespace

Grid::Grid(const Team &team)
{
  cols = 1;
  for (int divisor = 2; divisor * divisor <= team.size; divisor++)
    if (team.size % divisor == 0) cols = divisor;
  rows = team.size / cols;
  row = team.rank / cols;
  col = team.rank % cols;
}

void Network::sum(const Block &X)
{
  if (team.size == 1 || X.empty()) return;
  sent += 2 * bytesIn(X) * (team.size - 1) / team.size;
  started++;
  allReduce(X);
}

Network::Ticket Network::gatherColumn(const Block &mine, const Block &all)
{
  sent += bytesIn(mine) * (grid.rows - 1);
  started++;
  allGather(mine, all);
  return started;
}

Network::Ticket Network::sumAlongRow(const Block &all, const Block &mine)
{
  sent += bytesIn(mine) * (grid.cols - 1);
  started++;
  reduceScatter(all, mine);
  return started;
}

void Network::exchange(const std::vector<Message> &sends, const std::vector<Message> &receives)
{
  if (team.size == 1) return;
  for (const Message &message : sends) sent += bytesIn(message.block);
  started++;
  sendReceive(sends, receives);
}

} // namespace chasebse

#include "operator/layout.hpp"

namespace chasebse {
namespace {

Block rowsOf(const Block &X, Range held, Range wanted)
{
  return X.rowRange(scalarReals * (wanted.first - held.first), scalarReals * wanted.count);
}

} // namespace

Layout layoutOf(const Indices &counts)
{
  Layout layout;
  for (const Index count : counts) layout.push_back({layout.empty() ? 0 : layout.back().end(), count});
  return layout;
}

Layout evenLayout(Index rows, int ranks)
{
  Indices counts(ranks, rows / ranks);
  for (Index rank = 0; rank < rows % ranks; rank++) counts[rank]++;
  return layoutOf(counts);
}

void RowMover::add(const Block &X, const Layout &from, const Block &Y, const Layout &to)
{
  const int me = network.team.rank;
  if (X.cols == 0) return;
  for (int peer = 0; peer < network.team.size; peer++) {
    const Range out = from[me].within(to[peer]), in = to[me].within(from[peer]);
    if (peer == me) {
      if (in.count) backend.copy(rowsOf(X, from[me], in), rowsOf(Y, to[me], in));
      continue;
    }
    if (out.count) sends.push_back({peer, backend.duplicate(rowsOf(X, from[me], out), scalarType)});
    if (in.count) {
      destinations.push_back(rowsOf(Y, to[me], in));
      receives.push_back({peer, backend.block(destinations.back().rows, Y.cols, scalarType)});
    }
  }
}

void RowMover::run()
{
  network.exchange(sends, receives);
  for (size_t i = 0; i < receives.size(); i++) backend.copy(receives[i].block, destinations[i]);
  sends.clear();
  receives.clear();
  destinations.clear();
}

} // namespace chasebse

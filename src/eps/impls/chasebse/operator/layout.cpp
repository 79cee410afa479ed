#include "operator/layout.hpp"

namespace chasebse {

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

Block RowMover::rowsOf(const Block &X, Range held, Range wanted) const
{
  return X.rowRange(reals * (wanted.first - held.first), reals * wanted.count);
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
    if (out.count) sends.push_back({peer, backend.duplicate(rowsOf(X, from[me], out), X.type)});
    if (in.count) {
      destinations.push_back(rowsOf(Y, to[me], in));
      receives.push_back({peer, backend.block(destinations.back().rows, Y.cols, X.type)});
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

Block moved(Backend &backend, Network &network, const Block &X, const Layout &from, const Layout &to, Index reals)
{
  if (from == to) return X.ld <= X.rows ? X : backend.duplicate(X, X.type);
  Block Y = backend.block(reals * to[network.team.rank].count, X.cols, X.type);
  RowMover mover(backend, network, reals);
  mover.add(X, from, Y, to);
  mover.run();
  return Y;
}

} // namespace chasebse

#include "problem/row_order.hpp"

namespace chasebse {
namespace {

Indices indicesIn(const std::array<IS, 2> &sets)
{
  Indices all;
  for (IS set : sets) {
    PetscInt count = 0;
    const PetscInt *indices = nullptr;
    check(ISGetLocalSize(set, &count));
    check(ISGetIndices(set, &indices));
    all.insert(all.end(), indices, indices + count);
    check(ISRestoreIndices(set, &indices));
  }
  return all;
}

size_t ownerOf(const Layout &rows, Index row)
{
  return std::partition_point(rows.begin(), rows.end(), [&](Range held) { return held.end() <= row; }) - rows.begin();
}

Block permuted(Backend &backend, Network &network, const Block &X, const std::vector<Numbers> &from,
               const std::vector<Numbers> &to)
{
  if (from.empty() || X.cols == 0) return X;
  std::vector<Network::Message> sends, receives;
  Block kept;
  for (int peer = 0; peer < network.team.size; peer++) {
    const Block piece = backend.block(length(from[peer]), X.cols, X.type);
    if (piece.rows) backend.takeRows(backend.fromHost(from[peer]), X, piece);
    if (peer == network.team.rank) kept = piece;
    else {
      if (piece.rows) sends.push_back({peer, piece});
      if (!to[peer].empty()) receives.push_back({peer, backend.block(length(to[peer]), X.cols, X.type)});
    }
  }
  network.exchange(sends, receives);
  if (kept.rows) receives.push_back({network.team.rank, kept});
  Block Y = backend.block(X.rows, X.cols, X.type);
  for (const auto &[peer, piece] : receives) backend.putRows(backend.fromHost(to[peer]), piece, Y);
  return Y;
}

} // namespace

RowOrder::RowOrder(const Team &team, const Layout &rows, const std::array<IS, 2> &halves,
                   const std::array<IS, 2> &columns)
{
  const Range mine = rows[team.rank];
  const Indices indices = indicesIn(halves);
  if (!team.all(indices == indicesIn(columns)))
    throw Error(PETSC_ERR_ARG_WRONG, "The nest has other index sets for its columns than for its rows; give the same");
  if (team.all(indices == consecutive(mine.first, mine.count))) return;
  const Index order = rows.back().end();
  if (length(indices) != mine.count ||
      !std::all_of(indices.begin(), indices.end(), [&](Index index) { return 0 <= index && index < order; }))
    throw Error(PETSC_ERR_ARG_SIZ, "The index sets of the nest do not match its rows");

  Numbers places(order); // of each row of the halves, in the application's vectors
  std::copy(indices.begin(), indices.end(), places.begin() + mine.first);
  places = team.reduce(places);
  ofApplication.resize(team.size);
  ofHalves.resize(team.size);
  const auto list = [&](Index row, Numbers &reals) {
    if (row < mine.first || row >= mine.end()) return;
    for (Index part = 0; part < scalarReals; part++) reals.push_back(double(scalarReals * (row - mine.first) + part));
  };
  for (Index row = 0; row < order; row++) {
    const auto place = Index(places[row]);
    list(place, ofApplication[ownerOf(rows, row)]);
    list(row, ofHalves[ownerOf(rows, place)]);
  }
}

Block RowOrder::toHalves(Backend &backend, Network &network, const Block &V) const
{
  return permuted(backend, network, V, ofApplication, ofHalves);
}

Block RowOrder::fromHalves(Backend &backend, Network &network, const Block &V) const
{
  return permuted(backend, network, V, ofHalves, ofApplication);
}

} // namespace chasebse

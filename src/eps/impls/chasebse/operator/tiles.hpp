// Y = M X on the process grid.
//
// Rank (i, j) multiplies by the tile whose rows are those that grid row i holds of X, and whose columns
// are those that grid column j holds. A product gathers X along grid columns and sums Y along grid rows.
// These are the two halves of the all-reduce in the paper's alternating product, so the traffic is the
// same, but X and Y share one layout in which no rank repeats another's work.
#pragma once

#include "operator/source.hpp"

#include <functional>

namespace chasebse {

// How A and B make the M of one lane.
inline Expansion expansionOf(const Space &space, double scale, Index lane)
{
  return {space.shape.entries, scale, lane ? -1.0 : 1.0};
}

class Tiles {
public:
  Tiles(const Space &space, Source &source);

  // Keeps scale M, and returns this rank's part of its diagonal, averaged over the lanes.
  Numbers store(double scale, Precision precision);
  void discard() { panels.clear(); }
  double largestTileBytes(Precision precision) const;

  void multiplyStored(const Block &X, const Block &Y);
  // In double precision, with each panel formed from the application's rows as it is needed.
  void multiplyStreamed(double scale, const Block &X, const Block &Y);

private:
  using Lanes = std::vector<Block>;
  struct Underway {
    Block result;
    Network::Ticket ticket = 0;
  };

  Range panelColumns(Index panel, int gridColumn) const;
  Source::Columns fetch(Index panel);
  void expand(Expansion expansion, const Source::Columns &columns, Index firstRow, const Block &M) const;
  Index paddedHeight(int rank) const; // of its tile, in real rows
  Underway startGathering(const Block &X) const;
  Underway startSumming(const Lanes &partial) const;
  void product(const Block &X, const Block &Y, Index parts,
               const std::function<void(Index, const Lanes &, const Lanes &)> &addPanel);

  const Space &space;
  Source &source;
  const Grid &grid;
  Layout tileRows;                            // the entries of each rank's grid row
  bool rowsInPlace = true;                    // every rank owns the rows of its tile
  Index panelsPerRank, panelEntries;          // the entries of each rank are cut into this many panels of this width
  std::vector<std::unique_ptr<Panel>> panels; // with the lane running fastest
  Lanes diagonals; // The panels leave them out: they are by far the largest part, and would lose most by rounding.
};

} // namespace chasebse

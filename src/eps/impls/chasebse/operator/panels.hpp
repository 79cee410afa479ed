// A rank's tile of M, cut into panels of columns, and how they are formed from the source.
#pragma once

#include "operator/source.hpp"

namespace chasebse {

// How A and B make the M of one lane.
inline Expansion expansionOf(const Space &space, double scale, Index lane)
{
  return {space.shape.entries, scale, lane ? -1.0 : 1.0};
}

class Panels {
public:
  using Lanes = std::vector<Block>;

  // The entries of A and B behind one panel.
  struct Fetched {
    Range entries; // its columns
    Source::Columns columns;
  };

  Panels(const Space &space, Source &source);

  Fetched fetch(Index panel); // collective
  Index fetchBytes() const;   // that a fetch and the forming may take
  // Fills M with rows of the panel from firstRow on, padded with zeros.
  void form(const Fetched &panel, Expansion expansion, bool withDiagonal, Index firstRow, const Block &M) const;
  // sums += panel factors, for each lane. The panel is formed in parts that stay in the cache.
  void multiplyAdd(const Fetched &panel, double scale, bool withDiagonal, const Lanes &factors, const Lanes &sums,
                   Block &room) const;

  bool allSeen() const { return panelsSeen == count; }
  // These hold once all panels have been fetched. The second is all of Re diag(A), and collective.
  const Block &diagonalOf(Index lane) const { return diagonals[lane]; }
  Numbers diagonal(double scale) const;

  Range columnsOf(Index panel, int gridColumn) const; // as entries
  Index heightOn(int rank) const;                     // in real rows, with the padding

  const Space &space;
  Source &source;
  // Without B, the second real column of a complex entry is i times the first. Then a panel has only the first.
  const bool halved;
  const Index columnsPerEntry;
  const Index perRank, entries; // The entries of each rank are cut into this many panels of this width.
  const Index count, depth;     // of the tile's panels, and the columns of each
  const Layout tileRows;        // the entries of each rank's grid row

private:
  Source::Columns fetchColumns(Index panel);
  void readDiagonal(const Fetched &panel);

  const Grid &grid;
  bool rowsInPlace = true; // Every rank owns the rows of its tile.
  bool lent = true;        // The columns of the source take none of our memory.
  Lanes diagonals;         // This rank's rows, in the application's unit.
  Index panelsSeen = 0;
};

} // namespace chasebse

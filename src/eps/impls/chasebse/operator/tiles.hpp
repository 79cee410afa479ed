// Y = M X on the process grid.
//
// Rank (i, j) multiplies by the tile whose rows are those that grid row i holds of X, and whose columns
// are those that grid column j holds. A product gathers X along grid columns and sums Y along grid rows.
// These are the two halves of the all-reduce in the paper's alternating product, so the traffic is the
// same, but X and Y share one layout in which no rank repeats another's work.
#pragma once

#include "operator/panel_copy.hpp"

#include <functional>

namespace chasebse {

// Each product fetches each panel from the source at most once.
class Tiles {
public:
  Tiles(const Space &space, Source &source);

  // In the type of X, with the panels of the copy. Those that it lacks are formed from the source.
  void multiplyFast(const Block &X, const Block &Y);
  // In double precision, with all panels formed from the source. Y may be X.
  void multiplyExact(double scale, const Block &X, const Block &Y);

  Panels panels;
  PanelCopy copy;

private:
  using Lanes = Panels::Lanes;
  struct Underway {
    Block result;
    Network::Ticket ticket = 0;
  };

  Underway startGathering(const Block &X) const;
  Underway startSumming(const Lanes &partial) const;
  Block realAndImaginary(const Block &X) const;
  Index workBytes(const Block &X) const;
  void product(const Block &X, const Block &Y, Index parts,
               const std::function<void(Index, const Lanes &, const Lanes &)> &addPanel);

  const Space &space;
  const Grid &grid;
  Block realRowsFirst; // the order of rows for halved panels
};

} // namespace chasebse

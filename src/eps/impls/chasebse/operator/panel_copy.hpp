// The rounded copy of a rank's panels. It holds as many of the leading ones as the memory budget leaves room for. The
// back end takes them away when something else needs their memory, and they come back when that is free again.
//
// The panels leave out the diagonal, which is by far the largest part and would lose most by rounding.
#pragma once

#include "operator/panels.hpp"

namespace chasebse {

// What a copy in Precision::Scaled16 adds to the product with a vector of norm one, as measured while it was made.
struct Rounding {
  double typical = 0; // for a given vector, wherever its weight lies
  double norm = 0;    // for the vector that suffers most
};

class PanelCopy {
public:
  explicit PanelCopy(Panels &panels);
  PanelCopy(const PanelCopy &) = delete;
  PanelCopy &operator=(const PanelCopy &) = delete;
  ~PanelCopy();

  // Copies scale M. A panel whose rounding is above the limit stays in FP32. This is collective.
  void store(double newScale, Precision precision, double mostRounding);
  void discard();
  double bytesOfAll(Precision precision) const; // on the rank with the largest tile

  // While this lives no panel goes, and the ranks agree on which must be fetched. Making it is collective.
  class Pass {
  public:
    Pass(PanelCopy &copy, Index workBytes); // The pass itself will take so many bytes.
    Pass(const Pass &) = delete;
    Pass &operator=(const Pass &) = delete;
    ~Pass() { copy.pinned = false; }

    bool fetches() const { return heldByAll < copy.panels.count; }
    void multiplyAdd(Index panel, const Panels::Lanes &factors, const Panels::Lanes &sums);

  private:
    PanelCopy &copy;
    Index heldByAll, workBytes;
    Block room;
  };

  Index heldByAll(); // The number of panels that every rank has. This is collective.

  double scale = 1;
  Panels::Lanes diagonals; // of scale M, for this rank's rows
  Rounding rounding;
  struct Shares {
    double held = 1;    // This share of the panels was there in the product that had fewest,
    double widened = 0; // and this share stayed in FP32.
  } shares;             // on the rank where they are worst

private:
  using Lanes = std::vector<std::unique_ptr<Panel>>;

  Index bytesOfOne(Precision precision) const;
  bool hasRoomFor(Precision precision, Index spareBytes) const;
  Lanes make(Index panel, const Panels::Fetched &fetched, Precision precision, const Block &M) const;
  Block roomToMake(Precision precision) const;
  bool giveUpOne();

  Panels &panels;
  const Space &space;
  std::function<bool()> earlier; // This takes a panel from the copy of an operator that outlives this one.
  std::vector<Lanes> held;
  std::vector<Precision> precisions; // of the panels whose rounding was measured; no others are ever held
  bool yields = false;               // Panels may be taken away. This is the same on all ranks.
  bool pinned = false;
};

} // namespace chasebse

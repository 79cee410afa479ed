#include "operator/panel_copy.hpp"

namespace chasebse {
namespace {

// A copy below this share of the budget frees too little to be worth an agreement of the ranks in each product.
constexpr double leastShareToYield = 0.02;

double largest(const Numbers &numbers)
{
  return numbers.empty() ? 0 : *std::max_element(numbers.begin(), numbers.end());
}

// The errors of the entries are independent, so their variances add up. The norm of such a matrix is about the largest
// norm of a row plus that of a column (Bandeira and van Handel, 2016).
class Variances {
public:
  explicit Variances(const Panels &panels) :
      panels(panels), space(panels.space), ofRows(space.realsPerEntry * space.order),
      ofColumns(space.network.grid.cols * panels.count)
  {}

  void add(Index panel, const Panel::Variances &variances)
  {
    const Range tile = panels.tileRows[space.team.rank];
    const Numbers &rows = variances.rows;
    const Index reals = space.realsPerEntry;
    // A halved panel stands for a second one, which has the rows of each entry exchanged.
    for (Index i = 0; i < std::min(length(rows), reals * tile.count); i++)
      ofRows[reals * tile.first + i] += rows[i] + (panels.halved ? rows[i ^ 1] : 0);
    ofColumns[space.network.grid.col * panels.count + panel] += variances.column;
  }

  Rounding overAllRanks() const
  {
    const double column = std::sqrt(largest(space.team.reduce(ofColumns)));
    return {column, column + std::sqrt(largest(space.team.reduce(ofRows)))};
  }

private:
  const Panels &panels;
  const Space &space;
  Numbers ofRows, ofColumns; // The second has one for each panel of each grid column.
};

double normOf(const Panel::Variances &variances)
{
  return std::sqrt(largest(variances.rows)) + std::sqrt(variances.column);
}

// Takes the variances out of the panels of both lanes, and returns the larger ones.
Panel::Variances takeVariances(const std::vector<std::unique_ptr<Panel>> &lanes)
{
  Panel::Variances most = std::exchange(lanes.front()->variances, {});
  const Panel::Variances second = std::exchange(lanes.back()->variances, {});
  for (size_t i = 0; i < second.rows.size(); i++) most.rows[i] = std::max(most.rows[i], second.rows[i]);
  most.column = std::max(most.column, second.column);
  return most;
}

} // namespace

PanelCopy::PanelCopy(Panels &panels) : panels(panels), space(panels.space), earlier(space.backend.reclaim)
{
  for (Index lane = 0; lane < space.shape.lanes; lane++) diagonals.push_back(space.backend.block(space.rows, 1));
  space.backend.reclaim = [this] { return giveUpOne() || (earlier && earlier()); };
}

PanelCopy::~PanelCopy() { space.backend.reclaim = earlier; }

bool PanelCopy::giveUpOne()
{
  if (!yields || pinned || held.empty()) return false;
  held.pop_back();
  return true;
}

void PanelCopy::discard()
{
  held.clear();
  precisions.clear();
  rounding = {};
}

// A back end may pad the rows, and adds a step to each piece of one.
Index PanelCopy::bytesOfOne(Precision precision) const
{
  constexpr Index mostPadding = 64;
  return space.shape.lanes * (panels.heightOn(0) + mostPadding) * (panels.depth + panels.depth / 32 + 4) *
         bytesPerNumber(precision);
}

double PanelCopy::bytesOfAll(Precision precision) const
{
  return double(panels.heightOn(0)) *
         double(panels.count * panels.depth * space.shape.lanes * bytesPerNumber(precision));
}

bool PanelCopy::hasRoomFor(Precision precision, Index spareBytes) const
{
  const Index unrounded = panels.heightOn(0) * panels.depth * sizeOf(typeFor(precision));
  return double(bytesOfOne(precision) + unrounded + spareBytes) <= space.backend.unspentBytes();
}

Block PanelCopy::roomToMake(Precision precision) const
{
  return space.backend.block(panels.heightOn(space.team.rank), panels.depth, typeFor(precision));
}

PanelCopy::Lanes PanelCopy::make(Index panel, const Panels::Fetched &fetched, Precision precision, const Block &M) const
{
  Lanes lanes;
  for (Index lane = 0; lane < space.shape.lanes; lane++) {
    panels.form(fetched, expansionOf(space, scale, lane), false, 0, M);
    if (!panels.source.dense()) requireFinite(space.backend.dots(M, M));
    lanes.push_back(
        space.backend.panel(M, precision, (panel * space.shape.lanes + lane) * space.team.size + space.team.rank));
  }
  return lanes;
}

void PanelCopy::store(double newScale, Precision precision, double mostRounding)
{
  discard();
  scale = newScale;
  yields = false;
  // There must be room for a panel to stay in FP32.
  const Precision widest = precision == Precision::Scaled16 ? Precision::FP32 : precision;
  const double each = double(bytesOfOne(precision));
  const double spare = double(panels.fetchBytes() + 2 * bytesOfOne(widest));
  const double room = space.team.reduce({space.backend.unspentBytes() - spare}, MPI_MIN)[0];
  const auto count = Index(std::clamp(room / each, 0.0, double(panels.count)));

  Variances variances(panels);
  const Block M = count ? roomToMake(precision) : Block();
  double spent = 0, widened = 0;
  for (Index panel = 0; panel < count || !panels.allSeen(); panel++) {
    const Panels::Fetched fetched = panels.fetch(panel);
    if (panel >= count || spent + each > room) continue;
    Lanes lanes = make(panel, fetched, precisions.emplace_back(precision), M);
    if (const Panel::Variances measured = takeVariances(lanes); normOf(measured) <= mostRounding)
      variances.add(panel, measured);
    else {
      lanes.clear();
      lanes = make(panel, fetched, precisions.back() = widest, M);
      widened++;
    }
    spent += double(bytesOfOne(precisions.back()));
    held.push_back(std::move(lanes));
  }

  for (Index lane = 0; lane < length(diagonals); lane++)
    space.backend.combine(diagonals[lane], {{scale, panels.diagonalOf(lane)}});
  rounding = precision == Precision::Scaled16 ? variances.overAllRanks() : Rounding();
  const Numbers worst =
      space.team.reduce({-double(held.size()), widened, bytesOfAll(precision) / space.backend.budget}, MPI_MAX);
  shares = {-worst[0] / double(panels.count), worst[1] / double(panels.count)};
  yields = shares.held < 1 || worst[2] >= leastShareToYield;
}

Index PanelCopy::heldByAll()
{
  const Index count = yields ? Index(space.team.reduce({double(held.size())}, MPI_MIN)[0]) : length(held);
  shares.held = std::min(shares.held, double(count) / double(panels.count));
  return count;
}

// The ranks first make room for the product. If one of them then lacks a panel, all make room for fetching too.
PanelCopy::Pass::Pass(PanelCopy &copy, Index workBytes) : copy(copy), heldByAll(0), workBytes(workBytes)
{
  copy.space.backend.makeRoom(workBytes);
  heldByAll = copy.heldByAll();
  if (fetches()) {
    copy.space.backend.makeRoom(workBytes + copy.panels.fetchBytes());
    heldByAll = copy.heldByAll();
  }
  copy.pinned = true;
}

void PanelCopy::Pass::multiplyAdd(Index panel, const Panels::Lanes &factors, const Panels::Lanes &sums)
{
  if (panel >= heldByAll) {
    const Panels::Fetched fetched = copy.panels.fetch(panel);
    if (panel == length(copy.held) && panel < length(copy.precisions))
      if (const Precision precision = copy.precisions[panel];
          copy.hasRoomFor(precision, workBytes + copy.panels.fetchBytes())) {
        copy.held.push_back(copy.make(panel, fetched, precision, copy.roomToMake(precision)));
        takeVariances(copy.held.back());
      }
    if (panel >= length(copy.held)) return copy.panels.multiplyAdd(fetched, copy.scale, false, factors, sums, room);
  }
  for (Index lane = 0; lane < length(sums); lane++) copy.held[panel][lane]->multiplyAdd(factors[lane], sums[lane]);
}

} // namespace chasebse

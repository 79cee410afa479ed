#include "operator/budget.hpp"

namespace chasebse {
namespace {

// The guard and the multiplets at the cut may add so many states.
constexpr Index laterStates = 12;
// Narrower batches would save little beside the basis, and each costs a pass over the matrix.
constexpr Index leastBatch = 8;
// The probe keeps at most so many real columns, and their products.
constexpr double probeColumns = 64;
// The results are written in parts, whose work arrays add this share.
constexpr double resultWork = 0.25;

double bytesOfAColumn(const Space &space)
{
  return double(sizeof(double) * (space.realsPerEntry * space.layout[0].count + space.backend.traits.alignment));
}

// The states and their products stay throughout.
double bytesNeeded(const Space &space, Index states, double resultBytes)
{
  const Grid &grid = space.network.grid;
  const Backend::Traits &traits = space.backend.traits;
  const Index count = std::min(states + laterStates, space.order), order = space.squareOrder(count);
  const double column = bytesOfAColumn(space), basis = column * double(space.width * count);
  const double squares = smallMatrices * sizeof(double) *
                         double(realsIn(space.shape.coefficients) * space.shape.lanes * order * order) /
                         space.sharing.ranksFor(order);

  // A panel is formed from columns of the source, which may come from other ranks.
  const auto entries = double(std::min(traits.panelWidth / space.width, space.layout[0].count + traits.alignment));
  const double fetched = double(sizeof(PetscScalar) * space.width * grid.cols * space.layout[0].count) * entries *
                         double(space.shape.lanes);
  const double formed =
      std::min(column * grid.cols, double(sizeof(double) * traits.panelHeight)) * entries * double(space.realsPerEntry);
  const double panel = (grid.cols > 1 ? 4 : 1) * fetched + formed;
  return 2 * probeColumns * column + 2 * basis +
         std::max(stepBytes(space, count) + squares + panel, (1 + resultWork) * resultBytes);
}

// The libraries were measured to hold so many bytes. They get that, or at most this share of a small budget.
constexpr double libraryBytes = 8e6, libraryShare = 0.16;

} // namespace

// A block of the size of the basis serves the rotation or the corrections. Eight batches serve conjugate gradients or
// the filter, and the others are what a product gathers and sums.
double stepBytes(const Space &space, Index states)
{
  const Index batches = 8 + space.network.grid.rows + 2 * space.network.grid.cols;
  return bytesOfAColumn(space) * double(space.width * (states + batches * std::min(states, space.batch())));
}

double blockBytesWithin(double budget) { return std::max(budget - libraryBytes, (1 - libraryShare) * budget); }

double budgetFor(double blockBytes) { return std::min(blockBytes + libraryBytes, blockBytes / (1 - libraryShare)); }

double fitToBudget(Space &space, Index states, double resultBytes)
{
  const double budget = space.backend.budget, results = space.team.reduce({resultBytes}, MPI_MAX)[0];
  const auto needed = [&] { return bytesNeeded(space, states, results); };
  while (needed() > budget && space.batch() > leastBatch) space.mostBatch = space.batch() - 1;
  if (needed() > budget)
    throw Error(
        PETSC_ERR_MEM,
        format("Out of %s memory: a basis of %lld states needs %.0f MB on a rank, and the budget is %.4g MB; raise "
               "-eps_chasebse_memory_budget, use more ranks or ask for fewer eigenpairs",
               space.backend.traits.onDevice ? "device" : "host", static_cast<long long>(states),
               std::ceil(1e-6 * budgetFor(needed())), 1e-6 * budgetFor(budget)));
  return budget - needed();
}

// A device solves it in double precision.
Index entriesWithin(const Space &space, double bytes)
{
  const Index each = space.realsPerEntry * sizeOf(space.backend.traits.onDevice ? Type::Double : Type::Float);
  return Index(std::min(std::sqrt(bytes / smallMatrices / double(each)), double(space.order)));
}

} // namespace chasebse

#include "solver/bounds.hpp"

#include "backend/host/host.hpp"
#include "common/log.hpp"
#include "solver/folded.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// So many random columns estimate the density of states. A stored matrix multiplies a few as fast as one.
constexpr Index storedColumns = 4, shellColumns = 2;
// So many steps find the top to about a percent. A step with H^2 takes two products.
constexpr Index stepsWithH = 24, stepsWithHSquared = 14;
// Lanczos falls short of the ends, so they are moved out by these shares of the spread and of the top.
constexpr double spreadAllowance = 0.01, topAllowance = 1e-3;
// A remainder below this means an invariant subspace, or that M is not definite.
constexpr double breakdown = 1e-4;

struct Tridiagonal {
  Numbers diagonal, below; // The last number of `below` is the norm of the remainder.
  bool ended = false;
};

std::vector<Tridiagonal> lanczos(Operator &op, Index columns, Index steps)
{
  Space &space = op.space;
  Backend &backend = space.backend;
  std::vector<Tridiagonal> runs(columns);
  Block v = space.randomStates(columns / space.width, op.fastType()), before = backend.zeros(v.rows, columns, v.type);
  for (Index step = 0;; step++) {
    const Block metric = applyMetric(op, v);
    const Numbers squares = space.columnDots(v, metric);
    Numbers beta(columns), inverse(columns);
    for (Index j = 0; j < columns; j++) {
      Tridiagonal &run = runs[j];
      if (run.ended) continue;
      beta[j] = squares[j] > 0 ? std::sqrt(squares[j]) : 0;
      if (step > 0) run.below.push_back(beta[j]);
      run.ended = beta[j] < breakdown;
      inverse[j] = run.ended ? 0 : 1 / beta[j];
    }
    if (step == steps) return runs;

    backend.combine(v, {{inverse, v}});
    if (metric.data != v.data) backend.combine(metric, {{inverse, metric}});
    const Block Tv = applyFolded(op, metric);
    const Numbers alpha = space.columnDots(metric, Tv);
    for (Index j = 0; j < columns; j++)
      if (!runs[j].ended) runs[j].diagonal.push_back(alpha[j]);
    const auto minus = [&](const Numbers &numbers) { return tabulate(columns, [&](Index j) { return -numbers[j]; }); };
    backend.combine(before, {{minus(beta), before}, {minus(alpha), v}, {1, Tv}});
    std::swap(before, v);
  }
}

} // namespace

double Bounds::cut(Index count) const
{
  // Half of a node's weight lies on either side of it.
  double below = 0;
  for (const Node &node : density) {
    if (below + node.weight / 2 >= double(count)) return node.energy;
    below += node.weight;
  }
  return top;
}

// Each node stands in the middle of the eigenvalues that it counts, and they are spread evenly between the nodes.
Numbers Bounds::energies(Index order) const
{
  Numbers all;
  double value = lowest, position = 0, below = 0;
  for (Index i = 0; i <= length(density); i++) {
    const Node node = i < length(density) ? density[i] : Node{top, 1};
    const double next = below + node.weight / 2;
    for (Index j = length(all); j < order && (double(j) < next || i == length(density)); j++)
      all.push_back(value + (node.energy - value) * std::min((double(j) - position) / (next - position), 1.0));
    value = node.energy;
    position = next;
    below += node.weight;
  }
  return all;
}

Bounds estimateBounds(Operator &op)
{
  const Logged logged(Event::Bounds);
  const Space &space = op.space;
  const Folding folding = space.pencil.folding();
  const Index columns = op.stored ? storedColumns : shellColumns;
  const Index steps = std::min(folding.squares() ? stepsWithHSquared : stepsWithH, space.order);

  Bounds bounds{op.survey.norm, -op.survey.norm, {}};
  double total = 0, bottom = op.survey.norm;
  for (Tridiagonal &run : lanczos(op, columns, steps)) {
    const Index size = length(run.diagonal);
    Numbers vectors;
    if (size == 0 || !tridiagonalEigen(run.diagonal, run.below, vectors)) continue;
    bounds.lowest = std::min(bounds.lowest, folding.unfold(run.diagonal.front()));
    bounds.top =
        std::max(bounds.top, folding.unfold(run.diagonal.back() + run.below.back() * std::abs(vectors.back())));
    bottom = std::min(bottom, run.diagonal.front() - run.below.back() * std::abs(vectors[size - 1]));
    for (Index i = 0; i < size; i++) {
      const double value = folding.unfold(run.diagonal[i]), first = vectors[i * size];
      if (folding.squares() && value == 0) continue;
      // The inner product of M weighs each eigenvector by its eigenvalue.
      bounds.density.push_back({value, first * first / (folding.squares() ? value : 1)});
      total += bounds.density.back().weight;
    }
  }
  if (bounds.density.empty()) return {0, op.survey.norm, {}, folding.bottom(op.survey.norm)};

  const double allowance = spreadAllowance * (bounds.top - bounds.lowest) + topAllowance * std::abs(bounds.top);
  bounds.top += allowance;
  bounds.bottom = folding.squares() ? 0 : bottom - allowance;
  for (Bounds::Node &node : bounds.density) node.weight *= double(space.order) / total;
  std::sort(bounds.density.begin(), bounds.density.end(),
            [](const auto &a, const auto &b) { return a.energy < b.energy; });
  return bounds;
}

const Bounds &Spectrum::estimate()
{
  if (!known) {
    known = estimateBounds(op);
    known->top = knownTop.value_or(known->top);
  }
  return *known;
}

void Spectrum::include(Interval found)
{
  if (!known) return;
  known->top = found.top;
  if (found.bottom > -infinity) known->bottom = found.bottom;
}

} // namespace chasebse

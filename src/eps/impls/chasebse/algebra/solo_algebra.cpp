#include "algebra/algebra.hpp"
#include "common/log.hpp"

namespace chasebse {
namespace {

// With one rank at work, degenerate eigenvectors are the same for all.
class SoloAlgebra final : public Algebra {
public:
  using Algebra::Algebra;

  void mirror(double sign, const Block &X, const Block &Y) const override
  {
    if (working()) backend.mirror(field, sign, X, Y);
  }

  void solveTriangular(Solve kind, const Block &L, const Block &X, Range someRows, Range someCols) const override
  {
    if (!working()) return;
    const Range diagonal = kind == Solve::RightAdjoint ? someCols : someRows;
    backend.solveTriangular(field, kind, partOf(L, diagonal, diagonal), partOf(X, someRows, someCols));
  }

  Eigenpairs hermitianEigen(const Block &C, Index count) const override
  {
    const Logged logged(Event::Eigen);
    return {fromFirstRank(working() ? backend.hermitianEigen(field, C) : Numbers(), count), {C}};
  }

  Eigenpairs skewEigen(const Block &C, Index count) const override
  {
    const Logged logged(Event::Eigen);
    return {fromFirstRank(working() ? backend.skewEigen(C) : Numbers(), count), {C.everyOther(0), C.everyOther(1)}};
  }

  Eigenpairs singularTriplets(const Block &C, Index count) const override
  {
    const Block V = zeros();
    const Logged logged(Event::Eigen);
    return {fromFirstRank(working() ? backend.singularTriplets(C, V) : Numbers(), count), {C, V}};
  }

  std::optional<Indices> factoriseLu(const Block &F) const override
  {
    std::optional<Indices> pivots = working() ? backend.factoriseLu(field, F) : Indices();
    return team.all(pivots.has_value()) ? pivots : std::nullopt;
  }

  void solveLu(const Block &F, const Indices &pivots, const Block &strip) const override
  {
    if (working()) backend.solveLu(field, F, pivots, strip);
    if (team.size == 1) return;
    const Block sum =
        working() ? backend.duplicate(strip, strip.type) : backend.zeros(strip.rows, strip.cols, strip.type);
    network.sum(sum);
    backend.copy(sum, strip);
  }

private:
  bool factorise(const Block &L) const override { return !working() || backend.cholesky(field, L); }
  bool working() const { return team.rank == 0; }

  Block partOf(const Block &X, Range someRows, Range someCols) const
  {
    const Index reals = realsIn(field);
    return X.columns(someCols.first, someCols.count).rowRange(reals * someRows.first, reals * someRows.count);
  }
};

} // namespace

std::unique_ptr<Algebra> soloAlgebra(Backend &backend, Network &network, Field field, Index order)
{
  const Cyclic all{std::max<Index>(order, 1), 1, network.team.rank == 0 ? 0 : -1};
  return std::make_unique<SoloAlgebra>(backend, network, field, order, all, all);
}

} // namespace chasebse

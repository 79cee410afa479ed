#include "problem/structure.hpp"

#include "common/log.hpp"
#include "operator/survey.hpp"
#include "problem/products.hpp"
#include "problem/signs.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

constexpr Index samples = 2; // one alone would miss an entry by a factor of 100 in 1% of the cases

double squares(Backend &backend, const Block &X)
{
  const Block wide = backend.duplicate(X, Type::Double); // squares leave the range of single precision
  const Numbers columns = backend.dots(wide, wide);
  return std::accumulate(columns.begin(), columns.end(), 0.0);
}

Block realNoise(Backend &backend, Range rows, Index count, std::uint64_t seed)
{
  const Block noise = backend.block(rows.count, count, scalarType);
  backend.random(noise, ~seed, rows.first);
  Block X = backend.zeros(scalarReals * rows.count, count, scalarType);
  backend.copy(noise.reshaped(1, noise.size()), X.strided(0, 1, noise.size(), scalarReals));
  return X;
}

} // namespace

Structure::Structure(Vectors &vectors, std::uint64_t seed, bool promised) : vectors(vectors)
{
  const Logged logged(Event::Check);
  const Form &form = vectors.form;
  const Team &team = vectors.team;
  if (promised && hidesEntries(vectors) && (!form.hasHalves() || vectors.size() % 2 == 0)) {
    entries = Field::Real;
    return;
  }
  const Block X = realNoise(vectors.backend, vectors.halves[0][team.rank], samples, seed);
  if (form.hasHalves() && !form.declared) {
    if (vectors.size() % 2 == 0) compareRows(X);
    else {
      departure = 1;
      const Block x = realNoise(vectors.backend, vectors.stacked[team.rank], 1, seed);
      if (scalarField == Field::Complex && team.all(isReal(multiplyByH(vectors, x)))) entries = Field::Real;
    }
    if (departure > structureTolerance && !form.nested) vectors.setSigns(signsOfRows(vectors, seed));
    return;
  }
  if (scalarField == Field::Real) return;

  bool real = true;
  if (const Quarters dense = denseQuarters(vectors, 1); dense[0][0].cols.count)
    real = isReal(dense[0][0]) && isReal(dense[0][1]);
  else if (!form.B) real = form.A == form.H && isReal(multiply(vectors, form.H, X.columns(0, 1)));
  else
    for (Mat block : {form.A, form.B}) {
      const Block x =
          moved(vectors.backend, vectors.network, X.columns(0, 1), vectors.halves[0], vectors.halves[block == form.B]);
      real = team.all(real) && isReal(multiply(vectors, block, x));
    }
  if (team.all(real)) entries = Field::Real;
}

// For real x, H [x; 0] = [A x; -conj(B x)] and H [0; x] = [B x; -conj(A x)] if the rows are paired.
void Structure::compareRows(const Block &X)
{
  Backend &backend = vectors.backend;
  const Block V = vectors.block(2 * samples);
  const auto move = [&](const Block &part, Index from, Index to) {
    return moved(backend, vectors.network, part, vectors.halves[from], vectors.halves[to]);
  };
  backend.fill(V, 0);
  for (const Index which : {0, 1}) backend.copy(move(X, 0, which), vectors.half(V, which).everyOther(which));
  const Block HV = multiplyByH(vectors, V), lower = move(vectors.half(HV, 1), 1, 0);

  const Block difference = backend.block(lower.rows, lower.cols, scalarType);
  backend.combine(difference, {{1, vectors.half(HV, 0), Op::Swap},
                               {1, lower, scalarField == Field::Complex ? Op::Conjugate : Op::Identity}});
  const Numbers sums = vectors.team.reduce({squares(backend, difference), squares(backend, HV)});
  requireFinite(sums);
  departure = sums[1] > 0 ? std::sqrt(sums[0] / sums[1] / 2) : 0;
  if (scalarField == Field::Complex && vectors.team.all(isReal(HV))) entries = Field::Real;
}

bool Structure::isReal(const LocalRows &block) const
{
  if (block.cols.count == 0) return true;
  // A matrix that is declared real is spared a whole pass, unless its first columns say otherwise.
  constexpr Index sampledColumns = 8;
  const Index count = block.declaredReal() ? std::min(sampledColumns, block.cols.count) : block.cols.count;
  const std::vector<Range> panels = block.panels({0, count});
  return std::all_of(panels.begin(), panels.end(), [&](Range panel) { return isReal(block.columns(panel)); });
}

// On this rank. The first columns tell of most complex matrices.
bool Structure::isReal(const Block &scalars) const
{
  constexpr Index columnsAtATime = 8;
  Backend &backend = vectors.backend;
  const Index most = backend.traits.onDevice ? backend.traits.panelWidth : columnsAtATime;
  const Block imaginary = backend.block(scalars.rows, std::min(most, scalars.cols));
  const Map imaginaryRows(backend.fromHost(tabulate(scalars.rows, [](Index i) { return i % 2; })));
  for (Index first = 0; first < scalars.cols; first += most) {
    const Block part = imaginary.columns(0, std::min(most, scalars.cols - first));
    const Block columns = scalars.columns(first, part.cols);
    backend.combine(
        part, {{1, scalarType == Type::Double ? columns : backend.duplicate(columns, Type::Double), imaginaryRows}});
    for (const double square : backend.dots(part, part))
      if (square != 0) return false;
  }
  return true;
}

std::unique_ptr<Pencil> Structure::cheapestPencil(double tolerance) const
{
  const Form &form = vectors.form;
  if (!form.hasHalves()) return hermitianPencil(vectors.backend, form.order, entries);
  auto paired = pairedPencil(vectors.backend, form.order, entries);
  // A departure is spread over all states, or else it may miss the wanted ones.
  const bool negligible = departure < std::min(10 * tolerance, structureTolerance / 4);
  return negligible || !approximatedBy(*paired, false) ? std::move(paired) : unpaired();
}

// The rounding errors of a sum grow with the root of its length. Those of stiff entries can hide any departure.
bool Structure::approximatedBy(const Pencil &pencil, bool stiff) const
{
  const auto order = double(vectors.form.order);
  const Form &form = vectors.form;
  const bool hidden = stiff && form.hasHalves() && !form.declared;
  return pencil.shape.signs.empty() && (hidden || departure > PETSC_MACHINE_EPSILON * (2 + std::sqrt(order) / 8));
}

} // namespace chasebse

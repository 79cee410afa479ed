#include "interface/modes.hpp"

#include "backend/host/schur.hpp"
#include "problem/conversion.hpp"
#include "solver/eigencolumns.hpp"
#include "solver/soft_modes.hpp"

#include <algorithm>

namespace chasebse {
namespace {

// Each column in a state of its own. As vectors of H these are an orthogonal basis of the subspace.
Block vectorsOfColumns(const Conversion &conversion, const Block &U, bool dual)
{
  const Space &space = conversion.space;
  const Block Z = space.backend.zeros(space.rows, space.width * U.cols);
  for (Index j = 0; j < U.cols; j++)
    space.backend.copy(U.columns(j, 1), Z.columns(space.width * j + j % space.shape.lanes, 1));
  return conversion.toVectors(dual ? space.dual(Z) : Z);
}

// Returns the eigenvalues of M on the displaced subspace, each over the scale of its eigenvector.
Numbers relativeEnergies(const Operator &op, const Displacement &displacement)
{
  const Eigencolumns eigen = eigencolumns(op.space, displacement.U, displacement.MU, op.displacedStates());
  const Numbers scales = op.scalesOf(eigen.columns, 1);
  return tabulate(length(scales), [&](Index j) { return eigen.values[j] / scales[j]; });
}

// Those of the first rank, as all must take the same decisions.
Numbers shared(const Team &team, Numbers numbers)
{
  if (team.rank != 0) std::fill(numbers.begin(), numbers.end(), 0.0);
  return team.reduce(numbers);
}

std::vector<Complex> shared(const Team &team, std::vector<Complex> numbers)
{
  auto *parts = reinterpret_cast<double *>(numbers.data());
  const Numbers all = shared(team, Numbers(parts, parts + 2 * numbers.size()));
  std::copy(all.begin(), all.end(), parts);
  return numbers;
}

// V y, or in a real build its real or imaginary part.
OwnedVec combination(const Vectors &vectors, const Block &V, const Complex *y, Complex factor)
{
  Backend &backend = vectors.backend;
  const Numbers coefficients = tabulate(scalarReals * V.cols, [&](Index i) {
    const Complex entry = factor * y[i / scalarReals];
    return i % scalarReals ? entry.imag() : entry.real();
  });
  const Block column = vectors.block(1);
  backend.multiply(scalarField, false, 1, V, backend.duplicate(backend.fromHost(coefficients), scalarType), 0, column);
  return vectors.toVec(column);
}

} // namespace

bool countsAsReal(Complex value, const std::vector<Complex> &spectrum)
{
  const double imaginary = std::abs(value.imag());
  return imaginary < std::sqrt(PETSC_MACHINE_EPSILON) * std::abs(value) ||
         std::none_of(spectrum.begin(), spectrum.end(),
                      [&](Complex other) { return std::abs(other - std::conj(value)) <= imaginary; });
}

// Rounding splits a zero mode into eigenvalues of the size of its square root, so the eigenvalues of M decide how many
// modes are unstable. A negative one belongs to two conjugate eigenvalues of H, or to a real one.
Modes describeModes(const Operator &op, const Conversion &conversion, const ZeroTolerance &zeroTolerance)
{
  Modes modes;
  if (!op.displacement) return modes;
  const Space &space = op.space;
  const Block V = vectorsOfColumns(conversion, op.displacement->U, false),
              HV = vectorsOfColumns(conversion, op.displacement->MU, true);
  const Index order = V.cols;
  const Block gram = space.backend.block(scalarReals * order, order, scalarType);
  space.backend.multiply(scalarField, true, 1 / double(space.width), V, HV, 0, gram);
  const Numbers entries = space.team.reduce(space.backend.toHost(gram)),
                energies = shared(space.team, relativeEnergies(op, *op.displacement));
  std::vector<Complex> Y(order * order);
  for (Index i = 0; i < order * order; i++)
    Y[i] = {entries[scalarReals * i], scalarReals == 2 ? entries[2 * i + 1] : 0};
  const std::vector<Complex> values = shared(space.team, complexEigen(order, Y));
  Y = shared(space.team, Y);
  Indices bySize = consecutive(0, order);
  std::stable_sort(bySize.begin(), bySize.end(),
                   [&](Index i, Index j) { return std::abs(values[i]) > std::abs(values[j]); });

  Index halves =
      2 * std::count_if(energies.begin(), energies.end(), [&](double energy) { return energy < -zeroTolerance.below; });
  Index taken = 0;
  for (; taken < order && halves > 0; taken++) {
    const Complex value = values[bySize[taken]];
    const bool real = countsAsReal(value, values);
    halves -= real ? 2 : 1;
    if (real ? space.width == 2 && value.real() > 0 : value.imag() < 0) continue; // the image of another
    const Complex *y = &Y[bySize[taken] * order];
    const double scale = 1 / std::sqrt(double(space.width));
    modes.unstable.push_back({op.survey.unit * (real ? value.real() : value),
                              combination(conversion.vectors, V, y, scale),
                              combination(conversion.vectors, V, y, {0, scalarField == Field::Real ? -scale : 0})});
  }
  modes.zero =
      space.width == 2 ? (order - taken) / 2 : std::count_if(energies.begin(), energies.end(), [&](double energy) {
        return -zeroTolerance.below <= energy && energy <= 2 * zeroTolerance.above;
      });
  return modes;
}

} // namespace chasebse

#include "whole_spectrum.hpp"

#include "dense.hpp"

#include <slepcchasebse.h>

#include <cmath>

namespace chasebse::program {
namespace {

// Straight lines between so many points miss a Lorentzian's peak by a quarter of a percent.
constexpr double pointsPerWidth = 20;
constexpr double mostPoints = 1e5; // Each takes a few kilobytes, and its share of every step.

OwnedMat matrixOf(const Team &team, const Input &input, const Dipoles::Columns &dipoles)
{
  OwnedMat matrix = denseMatrix(team, input.rows.count, input.order, length(dipoles));
  const Writing entries(matrix);
  for (Index j = 0; j < length(dipoles); j++)
    for (Index i = 0; i < entries.rows; i++) entries(i, j) = toScalar(dipoles[j][i]);
  return matrix;
}

// These turn a tensor into its value along the direction, or without one into the mean of its diagonal.
Numbers weightsOf(const Numbers &direction, Index order)
{
  if (direction.empty() || order == 1)
    return tabulate(order * order, [&](Index k) { return k % (order + 1) ? 0 : 1 / double(order); });
  const double norm = std::hypot(direction[0], direction[1], direction[2]);
  return tabulate(9, [&](Index k) { return direction[k / 3] / norm * direction[k % 3] / norm; });
}

struct Steps {
  bool shown;
  PetscInt taken = 0, nextShown = 1;
};

PetscErrorCode noteSteps(EPS eps, PetscInt taken, PetscInt, PetscScalar *, PetscScalar *, PetscReal *errors, PetscInt,
                         void *context)
{
  auto &steps = *static_cast<Steps *>(context);
  steps.taken = taken;
  if (!steps.shown || taken < steps.nextShown) return PETSC_SUCCESS;
  steps.nextShown = taken + 10 + taken / 4;
  return PetscPrintf(PetscObjectComm(PetscObject(eps)), "step %5d: the spectrum's error is below %.1e of its peak\n",
                     int(taken), double(errors[0]));
}

} // namespace

WholeSpectrum::WholeSpectrum(const Team &team, const Request &request, const Input &input, const Excitons &excitons) :
    width(request.broadening.value_or(defaultWidth))
{
  const auto [low, high] = request.range.value_or(std::pair(0.0, 0.0));
  const double intervals = std::nearbyint(std::clamp(pointsPerWidth * (high - low) / width, 1.0, mostPoints));
  for (Index i = 0; i <= Index(intervals); i++) energies.push_back(low + (high - low) * double(i) / intervals);

  // By default the absorption has Gaussian lines, and the dielectric function those of a damping.
  const bool lines = !request.spectrum.empty() || !request.plot.empty(), epsilon = !request.epsilon.empty();
  if (request.lorentzian) compute(team, request, input, excitons.eps, *request.lorentzian, lines, epsilon);
  if (!request.lorentzian && lines) compute(team, request, input, excitons.eps, false, true, false);
  if (!request.lorentzian && epsilon) compute(team, request, input, excitons.eps, true, false, true);
}

void WholeSpectrum::compute(const Team &team, const Request &request, const Input &input, EPS eps, bool lorentzian,
                            bool withAbsorption, bool withPolarisability)
{
  const double start = MPI_Wtime(), degeneracy = input.dipoles.spinDegeneracy;
  const Dipoles::Columns &dipoles = withPolarisability ? input.dipoles.components : input.dipoles.directions;
  const Numbers weights = weightsOf(request.direction, length(dipoles));
  const std::vector<PetscReal> grid(energies.begin(), energies.end());
  const size_t each = weights.size(), all = each * grid.size();
  std::vector<PetscReal> real(all), imaginary(all), bounds(grid.size()), lines(all);
  const auto ifWanted = [](bool wanted, std::vector<PetscReal> &output) { return wanted ? output.data() : nullptr; };

  const OwnedMat columns = matrixOf(team, input, dipoles);
  Steps steps{request.progress};
  PetscReal error = 0;
  check(EPSMonitorCancel(eps));
  check(EPSMonitorSet(eps, noteSteps, &steps, nullptr));
  team.agree();
  check(EPSChaseBSEComputeResponse(eps, columns, PetscInt(grid.size()), grid.data(), PetscReal(width),
                                   lorentzian ? EPS_CHASEBSE_LORENTZIAN : EPS_CHASEBSE_GAUSSIAN,
                                   PetscReal(request.spectrumTolerance), ifWanted(withPolarisability, real),
                                   ifWanted(withPolarisability, imaginary), ifWanted(withPolarisability, bounds),
                                   ifWanted(withAbsorption, lines), &error));
  check(EPSMonitorCancel(eps));

  for (size_t i = 0; i < grid.size(); i++) {
    double strength = 0;
    Polarisability alpha{0, {}, degeneracy * hartree * bounds[i]};
    for (size_t k = 0; k < each; k++) {
      strength += degeneracy / hartree * weights[k] * lines[i * each + k];
      alpha.tensor.push_back(degeneracy * hartree * Complex(real[i * each + k], imaginary[i * each + k]));
      alpha.along += weights[k] * alpha.tensor.back();
    }
    if (withAbsorption) absorption.push_back(strength);
    if (withPolarisability) polarisabilities.push_back(std::move(alpha));
  }
  summary += format("%s of all states, with %s lines: %d steps in %.3f s, error below %.1e of the highest peak\n",
                    withAbsorption ? "spectrum" : "dielectric function", lorentzian ? "Lorentzian" : "Gaussian",
                    int(steps.taken), MPI_Wtime() - start, double(error));
  if (!(error <= PetscReal(request.spectrumTolerance)))
    failure = format("not converged. The bound on the spectrum's error stays at %.1e of its peak; raise -spectrum_tol "
                     "or -broadening",
                     double(error));
}

} // namespace chasebse::program

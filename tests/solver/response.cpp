// The whole spectrum, against sums over all of LAPACK's eigenpairs.
#include "support/application.hpp"

namespace test {
namespace {

constexpr EPSChaseBSELineShape lorentzian = EPS_CHASEBSE_LORENTZIAN, gaussian = EPS_CHASEBSE_GAUSSIAN;

struct Request {
  Matrix dipoles;
  Values energies = evenly(0, 6, 61);
  double width = 0.3;
  EPSChaseBSELineShape shape = lorentzian;
  double tol = 1e-3;
};

struct Spectrum {
  std::string failure;
  std::vector<PetscReal> real, imaginary, bounds, absorption;
  PetscReal error = 0;
  PetscInt steps = 0;
};

Spectrum compute(const Application &application, const Request &request)
{
  const Matrix &d = request.dipoles;
  OwnedMat dipoles;
  PetscInt first = 0, end = 0;
  check(MatCreateDense(application.layout.comm, PETSC_DECIDE, PETSC_DECIDE, PetscInt(d.rows), PetscInt(d.cols), nullptr,
                       dipoles.put()));
  check(MatGetOwnershipRange(dipoles, &first, &end));
  for (PetscInt j = 0; j < d.cols; j++)
    for (PetscInt i = first; i < end; i++) check(MatSetValue(dipoles, i, j, toScalar(d(i, j)), INSERT_VALUES));
  check(MatAssemblyBegin(dipoles, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(dipoles, MAT_FINAL_ASSEMBLY));

  const std::vector<PetscReal> energies(request.energies.begin(), request.energies.end());
  Spectrum s;
  s.real = s.imaginary = s.absorption = std::vector<PetscReal>(energies.size() * d.cols * d.cols);
  s.bounds.resize(energies.size());
  const auto count = [](EPS, PetscInt steps, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt,
                        void *kept) {
    *static_cast<PetscInt *>(kept) = steps;
    return PetscErrorCode(PETSC_SUCCESS);
  };
  check(EPSMonitorSet(application.eps, count, &s.steps, nullptr));
  s.failure = errorFrom([&] {
    return EPSChaseBSEComputeResponse(application.eps, dipoles, PetscInt(energies.size()), energies.data(),
                                      PetscReal(request.width), request.shape, PetscReal(request.tol), s.real.data(),
                                      s.imaginary.data(), s.bounds.data(), s.absorption.data(), &s.error);
  });
  check(EPSMonitorCancel(application.eps));
  return s;
}

// The energies of both signs, and the moments of the states with | |x|^2 - |y|^2 | = 1. Zero modes are left out.
struct Lines {
  Lines(const Application &application, const Matrix &d, double zero)
  {
    const bool alone = application.layout.form == Form::Hermitian;
    const long m = d.rows;
    Matrix V;
    const std::vector<Complex> values =
        generalEigenvalues(alone ? application.blocks.A : application.blocks.whole(), &V);
    for (long j = 0; j < V.cols; j++) {
      if (std::abs(values[j]) < zero) continue;
      double norm = 0;
      for (long i = 0; i < V.rows; i++) norm += (i < m ? 1 : -1) * std::norm(V(i, j));
      std::vector<Complex> t(d.cols);
      for (long a = 0; a < d.cols; a++)
        for (long i = 0; i < V.rows; i++)
          t[a] += (i < m ? d(i, a) : std::conj(d(i - m, a))) * V(i, j) / std::sqrt(std::abs(norm));
      all.emplace_back(values[j].real(), t);
      if (alone) all.emplace_back(-values[j].real(), t);
    }
  }

  std::vector<std::pair<double, std::vector<Complex>>> all;
};

// Dawson's function, by Simpson's rule or its asymptotic series.
double dawson(double x)
{
  if (std::abs(x) > 6) return (1 + (0.5 + (0.75 + 1.875 / (x * x)) / (x * x)) / (x * x)) / (2 * x);
  constexpr int parts = 1000;
  double sum = 0;
  for (int k = 0; k <= parts; k++)
    sum += (k == 0 || k == parts ? 1 : 2 + 2 * (k % 2)) * std::exp(x * x * (double(k) * k / (parts * parts) - 1));
  return sum * x / (3 * parts);
}

// What becomes of 1 / (x - i0).
Complex line(double x, const Request &request)
{
  const double half = request.width / 2, unit = half / std::sqrt(M_LN2);
  if (request.shape == lorentzian) return 1.0 / Complex(x, -half);
  return Complex(2 * dawson(x / unit), std::sqrt(M_PI) * std::exp(-x * x / (unit * unit))) / unit;
}

// The errors lie within the bounds, and those within the tolerance.
testing::AssertionResult isRight(const Application &application, const Request &request, const Spectrum &found)
{
  if (!found.failure.empty()) return testing::AssertionFailure() << found.failure;
  const Lines lines(application, request.dipoles, request.width / 100);
  const long p = request.dipoles.cols;
  double peak = 0, absorptionPeak = 0, absorptionError = 0;
  for (size_t i = 0; i < request.energies.size(); i++) {
    Matrix alpha(p, p), absorption(p, p);
    for (const auto &[energy, t] : lines.all) {
      const Complex shape = line(energy - request.energies[i], request);
      for (long k = 0; k < p * p; k++) {
        const double weight = (t[k % p] * std::conj(t[k / p])).real();
        alpha.entries[k] += (energy > 0 ? weight : -weight) * shape;
        if (energy > 0) absorption.entries[k] += M_2_PI * energy * weight * shape;
      }
    }
    for (long k = 0; k < p * p; k++) {
      const size_t at = i * p * p + k;
      const double error = std::abs(Complex(found.real[at], found.imaginary[at]) - alpha.entries[k]);
      if (!(error <= found.bounds[i]))
        return testing::AssertionFailure()
               << "at " << request.energies[i] << " the error is " << error << " and the bound " << found.bounds[i];
      peak = std::max({peak, alpha.entries[k].imag(), 0.01 * std::abs(alpha.entries[k])});
      absorptionPeak = std::max({absorptionPeak, absorption.entries[k].imag(), 0.01 * std::abs(absorption.entries[k])});
      absorptionError = std::max(absorptionError, std::abs(found.absorption[at] - absorption.entries[k].imag()));
    }
  }
  const double bound = *std::max_element(found.bounds.begin(), found.bounds.end());
  if (found.error <= request.tol && bound <= 1.01 * found.error * peak &&
      absorptionError <= found.error * absorptionPeak)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << "it claims " << found.error << ", with the bound " << bound / peak
                                     << " and an error of the absorption of " << absorptionError / absorptionPeak;
}

testing::AssertionResult givesSpectrum(const Application &application, const Request &request)
{
  return isRight(application, request, compute(application, request));
}

Blocks crystal(long order = 40) { return dominant(evenly(2, 9, order), 0.5); }

TEST(Response, OfEveryPencilFormAndStorage)
{
  const Blocks blocks = crystal();
  std::vector<std::pair<Blocks, Layout>> cases{{blocks, {}},
                                               {blocks.realPart(), {}},
                                               {blocks, {Form::Nest, Storage::Shell, true}},
                                               {blocks, {Form::Whole, Storage::Sparse}},
                                               {blocks, {Form::Hermitian, Storage::Dense, true}},
                                               {blocks.realPart(), {Form::Hermitian, Storage::RichShell}},
                                               {withoutPairing(blocks), {Form::Whole}},
                                               {withoutPairing(blocks).realPart(), {Form::Nest, Storage::Shell}}};
  if (slepcHasLinearResponse && !complexBuild) cases.push_back({blocks, {Form::ReducedResponse}});
  for (size_t i = 0; i < cases.size(); i++) {
    Application application(cases[i].first, cases[i].second);
    const Request request{noise(40, 3, 7)};
    EXPECT_TRUE(givesSpectrum(application, request)) << "without states, case " << i;
    ASSERT_TRUE(application.isRight(application.solve(5), 5));
    EXPECT_TRUE(givesSpectrum(application, request)) << "with states, case " << i;
  }
}

TEST(Response, StopsLongBeforeTheSpaceIsExhausted)
{
  for (const Form form : {Form::Pair, Form::Hermitian})
    for (const EPSChaseBSELineShape shape : {lorentzian, gaussian}) {
      const Application application(crystal(100), {form});
      const Request request{noise(100, 1, 7), evenly(0, 6, 13), 1.5, shape};
      const Spectrum spectrum = compute(application, request);
      EXPECT_TRUE(isRight(application, request, spectrum));
      EXPECT_LT(spectrum.steps, 50);
    }
}

TEST(Response, KnownStatesCostNoSteps)
{
  if (singleBuild) GTEST_SKIP() << "states in single precision are too coarse for exact lines of this width";
  const Values values = join({evenly(1, 2, 8), evenly(6, 9, 52)});
  for (const Blocks &blocks : {withSpectrum(values), withSpectrum(values).realPart()})
    for (const Form form : {Form::Pair, Form::Hermitian}) {
      Application application(blocks, {form});
      const Request request{noise(60, 1, 3), evenly(0, 7, 29), 0.1};
      const PetscInt without = compute(application, request).steps;
      application.solve(60, "-eps_chasebse_whole_space 1");
      const Spectrum spectrum = compute(application, request);
      EXPECT_TRUE(isRight(application, request, spectrum));
      EXPECT_EQ(spectrum.steps, 0);
      EXPECT_GT(without, 10);
    }
}

TEST(Response, InitialVectorsMayBeAnything)
{
  Application solved(crystal()), application(crystal());
  const Outcome outcome = solved.solve(3);
  std::vector<OwnedVec> owned;
  for (const long j : {0, 1, 0, 2}) owned.push_back(application.vector(outcome.right, j));
  owned.push_back(application.vector(noise(80, 1, 2), 0));
  owned.push_back(application.vector(Matrix(80, 1), 0));
  std::vector<Vec> vectors(owned.begin(), owned.end());
  check(EPSSetInitialSpace(application.eps, PetscInt(vectors.size()), vectors.data()));
  EXPECT_TRUE(givesSpectrum(application, {noise(40, 2, 7)}));
}

TEST(Response, ZeroAndDependentDipoles)
{
  const Application application(crystal());
  Matrix d = noise(40, 4, 5);
  for (long i = 0; i < d.rows; i++) {
    d(i, 1) = 0;
    d(i, 2) = -2.0 * d(i, 0);
    d(i, 3) = d(i, 0) + 1e-5 * d(i, 3);
  }
  EXPECT_TRUE(givesSpectrum(application, {d}));
  EXPECT_TRUE(givesSpectrum(application, {Matrix(40, 2)}));
  EXPECT_TRUE(givesSpectrum(Application(dominant({2, 3}, 0.1)), {noise(2, 3, 1)}));
}

TEST(Response, AStaticValueAndARangeInTheGap)
{
  const Application application(crystal());
  EXPECT_TRUE(givesSpectrum(application, {noise(40, 2, 7), {0}}));
  EXPECT_TRUE(givesSpectrum(application, {noise(40, 2, 7), {0.5, -0.2, 0.1}, 0.1, gaussian}));
}

TEST(Response, CoreStatesTightTolerancesAndOtherUnits)
{
  const Blocks molecule = dominant(join({evenly(2, 9, 35), evenly(500, 520, 5)}), 0.5);
  if (!singleBuild) {
    EXPECT_TRUE(givesSpectrum(Application(molecule), {noise(40, 3, 7)}));
    EXPECT_TRUE(givesSpectrum(Application(crystal()), {noise(40, 1, 7), evenly(0, 6, 61), 0.3, lorentzian, 1e-9}));
  }
  EXPECT_TRUE(givesSpectrum(Application(crystal().scaled(1e-6)), {noise(40, 3, 7), evenly(0, 6e-6, 61), 3e-7}));
}

// The frozen transitions are decoupled, so that the others alone give the truth to the last digit.
TEST(Response, FrozenTransitions)
{
  if (singleBuild) GTEST_SKIP() << "the other entries are lost in their rounding";
  const Application application(directSum(crystal(), dominant(evenly(1e8, 1e8 + 5, 20), 0.5)));
  Matrix d = noise(60, 3, 7);
  EXPECT_TRUE(givesSpectrum(application, {d, evenly(0, 6, 13)}));
  for (long i = 40; i < 60; i++) d(i, 1) = d(i, 2) = 0;
  EXPECT_TRUE(givesSpectrum(application, {d, evenly(0, 6, 13)}));
}

TEST(Response, ANarrowCopyAndTheMemoryBudget)
{
  const Application application(crystal());
  check(EPSChaseBSESetPrecision(application.eps, EPS_CHASEBSE_SCALED16));
  for (const double tol : {1e-2, 1e-4})
    EXPECT_TRUE(givesSpectrum(application, {noise(40, 2, 7), evenly(0, 6, 13), 0.3, lorentzian, tol}));
  check(EPSChaseBSESetMemoryBudget(application.eps, PetscReal(1e-3)));
  EXPECT_TRUE(contains(compute(application, {noise(40, 2, 7)}).failure, "memory_budget"));
}

TEST(Response, ZeroModesThatTheDipolesDoNotTouch)
{
  for (const double noise : {-1e-9, 0.0, 1e-9}) {
    Application application(directSum(crystal(), withModes({{0.3 + noise, 0.3}}, {1, 2.2}, 0.1)));
    Matrix d = test::noise(43, 2, 7);
    for (long i = 40; i < 43; i++) d(i, 0) = d(i, 1) = 1e-9;
    EXPECT_TRUE(givesSpectrum(application, {d})) << noise;
  }
}

TEST(Response, AnInstabilityIsAnError)
{
  const Blocks unstable = withModes({{0.3, 0.5}}, evenly(1, 9, 39));
  EXPECT_TRUE(contains(compute(Application(unstable), {noise(40, 1, 7)}).failure, "unstable"));
  const Application negative(dominant(evenly(-1, 9, 40), 0.5), {Form::Hermitian});
  EXPECT_TRUE(contains(compute(negative, {noise(40, 1, 7)}).failure, "unstable"));

  Application dark(unstable);
  dark.solve(2, "-eps_chasebse_instabilities 1");
  EXPECT_TRUE(contains(compute(dark, {Matrix(40, 1)}).failure, "unstable"));
}

TEST(Response, BadArgumentsAreNamed)
{
  const Application application(crystal());
  const Matrix d = noise(40, 1, 7);
  Matrix spoilt = d;
  spoilt(39, 0) = NAN;
  EXPECT_TRUE(contains(compute(application, {d, {}}).failure, "range is empty"));
  EXPECT_TRUE(contains(compute(application, {d, {1}, 0}).failure, "width"));
  EXPECT_TRUE(contains(compute(application, {d, {NAN}}).failure, "not finite"));
  EXPECT_TRUE(contains(compute(application, {d, {1}, 1, lorentzian, 0}).failure, "tolerance"));
  EXPECT_TRUE(contains(compute(application, {noise(80, 1, 7)}).failure, "each of the 40 transitions"));
  EXPECT_TRUE(contains(compute(application, {spoilt}).failure, "dipoles hold NaN"));
}

} // namespace
} // namespace test

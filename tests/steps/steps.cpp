// Each step of the solver against LAPACK or its definition.
#include "solver/band_pass.hpp"
#include "solver/bounds.hpp"
#include "solver/correct.hpp"
#include "solver/filter.hpp"
#include "solver/guard.hpp"
#include "solver/lowest_states.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/prices.hpp"
#include "solver/rayleigh_ritz.hpp"
#include "solver/shift_invert.hpp"
#include "solver/start.hpp"
#include "steps/rig.hpp"

namespace test {
namespace {

using chasebse::Preconditioner;
using chasebse::Progress;
using chasebse::QrMethod;
using chasebse::RitzOutcome;
using chasebse::Step;

chasebse::LowestStates lowestOf(const Basis &basis) { return chasebse::LowestStates(basis.space.pencil.folding()); }

RitzOutcome rayleighRitz(Basis &basis, const chasebse::RitzRequest &request)
{
  return rayleighRitz(basis, lowestOf(basis), request);
}

void projectExactly(Basis &basis, bool backUp = false)
{
  EXPECT_NE(rayleighRitz(basis, {Numbers(basis.size()), 1, backUp}), RitzOutcome::NotDefinite);
}

Basis ritzPairs(Rig &rig, const Block &states)
{
  Basis basis = rig.basisOf(states);
  projectExactly(basis);
  return basis;
}

Basis allPairs(Rig &rig, bool backUp = false)
{
  Basis basis(rig.op);
  spanWholeSpace(basis);
  projectExactly(basis, backUp);
  return basis;
}

// Eigenvectors first, ..., first + count - 1, plus noise of this size.
Block eigenvectors(Rig &rig, Index first, Index count, double noise = 0)
{
  Block Z = rig.space.randomStates(count);
  rig.space.backend.combine(Z, {{noise, Z}, {1, rig.space.slice(allPairs(rig).Z(), first, count)}});
  return Z;
}

Values truthOf(const Rig &rig)
{
  const Blocks blocks = rig.application.blocks.scaled(1 / rig.op.survey.unit);
  return rig.application.layout.form == Form::Hermitian ? hermitianEigenvalues(blocks.A) : blocks.spectrum();
}

chasebse::Which whichOf(Index wanted, double tol = 1e-9)
{
  chasebse::Which which;
  which.count = wanted;
  which.tolerance = tol;
  which.error = [](const chasebse::State &state) { return state.bound() / std::abs(state.eigenvalue); };
  return which;
}

Progress progressOf(const Basis &basis, Index wanted, double tol = 1e-9)
{
  return {basis.states(), whichOf(wanted, tol), lowestOf(basis)};
}

chasebse::Gap gapAfter(const Basis &basis, Index below)
{
  return {below, basis[below - 1].energy(), basis[below].energy() - basis[below - 1].energy()};
}

TEST(Orthonormalise, TheMethodFollowsTheCondition)
{
  for (const auto &[blocks, form] : everyPencil(dominant(evenly(2, 12, 40), 0.5)))
    for (const auto &[spread, method] : {std::pair{1.0, QrMethod::Cholesky},
                                         {1e-5, QrMethod::Cholesky},
                                         {1e-9, QrMethod::ShiftedCholesky},
                                         {0.0, QrMethod::Householder}}) {
      Rig rig(blocks, {form});
      const chasebse::Space &space = rig.space;
      const Block Z = rig.space.randomStates(5), last = space.slice(Z, 4, 1);
      space.backend.combine(last, {{spread, last}, {spread > 0 ? 1.0 : 0.0, space.slice(Z, 0, 1)}});
      Basis basis = rig.basisOf(Z);
      EXPECT_EQ(orthonormalise(basis, 0), method) << spread;

      for (Index lane = 0, lanes = space.shape.lanes; lane < lanes; lane++) {
        const Matrix Q = rig.gather(basis.Z().every(lanes, lane)), X = rig.gather(Z.every(lanes, lane));
        Matrix gram = adjoint(Q) * Q, R = adjoint(Q) * X, identity(Q.cols, Q.cols);
        for (Matrix *small : {&gram, &R})
          for (Complex &entry : small->entries) entry = space.width == 2 ? entry.real() : entry;
        for (long j = 0; j < Q.cols; j++) identity(j, j) = 1;
        EXPECT_LT(distance(gram, identity), 1e-12);
        EXPECT_LT(distance(Q * R, X), 1e-12);
      }
    }
}

TEST(Orthonormalise, KeepsAwayFromTheLockedStatesOfBothSigns)
{
  for (const auto &[blocks, form] : everyPencil(withSpectrum(evenly(1, 10, 40), 1))) {
    Rig rig(blocks, {form});
    Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 3));
    basis.append(rig.space.randomStates(4));
    orthonormalise(basis, 3);
    const Block left = rig.space.dual(rig.space.slice(basis.Z(), 0, 3));
    const Matrix added = rig.vectorsOf(rig.space.slice(basis.Z(), 3, 4));
    for (const double partner : {1, -1}) {
      if (rig.space.width == 2) rig.space.backend.combine(left.everyOther(1), {{partner, left.everyOther(1)}});
      for (const Complex entry : (adjoint(rig.vectorsOf(left)) * added).entries) EXPECT_LT(std::abs(entry), 1e-13);
    }
  }
}

TEST(RayleighRitz, OnTheWholeSpaceMatchesLapack)
{
  for (const auto &[blocks, form] : everyPencil(withSpectrum(join({{1, 1, 1}, evenly(2, 10, 27)}), 0.8)))
    for (const bool backUp : {false, true}) {
      Rig rig(blocks, {form});
      const Basis basis = allPairs(rig, backUp);
      const Values truth = truthOf(rig);
      ASSERT_EQ(basis.size(), long(truth.size()));
      for (Index j = 0; j < basis.size(); j++) {
        EXPECT_NEAR(basis[j].eigenvalue, truth[j], 1e-12);
        EXPECT_LT(basis[j].residual, 1e-12);
      }
    }
}

TEST(RayleighRitz, ErrorsFallWithTheSquareOfTheResidual)
{
  Rig rig(withSpectrum(evenly(1, 10, 60), 0.8));
  Values ratios;
  for (const double noise : {1e-3, 1e-4, 1e-5, 1e-6}) {
    const chasebse::State lowest = ritzPairs(rig, eigenvectors(rig, 0, 4, noise))[0];
    EXPECT_GT(lowest.residual, noise);
    ratios.push_back((lowest.energy() - truthOf(rig)[0]) / (lowest.residual * lowest.residual));
  }
  for (const double ratio : ratios) EXPECT_NEAR(ratio / ratios[0], 1, 0.6);
}

TEST(RayleighRitz, ANeutralStateIsLeftOut)
{
  Rig rig(withSpectrum(evenly(1, 10, 30), 0.8));
  const Block Z = rig.space.unitStates({0, 1, 2}, Type::Double);
  rig.space.backend.copy(rig.space.unitStates({1, 2, 3}, Type::Double).everyOther(1), Z.everyOther(1));
  Basis basis = rig.basisOf(Z); // [e1 Je2], [e2 Je3], [e3 Je4]
  EXPECT_NE(rayleighRitz(basis, {{}, 3}), RitzOutcome::NotDefinite);
  EXPECT_EQ(basis.size(), 2); // all that the span holds
  for (const chasebse::State &state : basis.states())
    EXPECT_TRUE(state.energy() * rig.op.survey.unit > 1 && state.energy() < 100);
}

TEST(Bounds, EncloseTheSpectrumAndFindTheCut)
{
  for (const Form form : {Form::Pair, Form::Hermitian}) {
    Rig rig(withSpectrum(evenly(1, 10, 200), form == Form::Pair ? 1 : 0), {form});
    const chasebse::Bounds bounds = estimateBounds(rig.op);
    const double unit = rig.op.survey.unit;
    EXPECT_GT(bounds.top * unit, 10);
    EXPECT_LT(bounds.top * unit, 11.5);
    EXPECT_NEAR(bounds.lowest * unit, 1.3, 0.31);
    EXPECT_NEAR(bounds.cut(60) * unit, 3.7, 0.7);
  }
}

TEST(Filter, AppliesTheChebyshevPolynomialOfEachDegree)
{
  for (const auto &[blocks, form] : everyPencil(withSpectrum(evenly(1, 10, 50), 0.1))) {
    Rig rig(blocks, {form});
    const chasebse::Space &space = rig.space;
    const chasebse::Folding folding = rig.pencil->folding();
    const chasebse::Indices degrees{4, 9, 1, 9, 4};
    Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 5, 1e-3));
    const Block before = space.backend.duplicate(basis.Z(), Type::Double);
    const chasebse::States states = basis.states();
    const Step step{
        chasebse::Method::Filter, 5, 0, {}, degrees, {0, 1.3 * states.back().energy(), 11.5 / rig.op.survey.unit}};
    const double spent = rig.op.columns.fast;
    EXPECT_EQ(filter(basis, lowestOf(basis), step).top, step.interval.top);
    // A pair takes one column for each half of T, and the fifth state fills its place twice.
    EXPECT_EQ(rig.op.columns.fast - spent, space.width == 2 ? 2 * 28 : folding.power * 27 - 5);

    const double centre = (folding.fold(step.interval.top) + folding.fold(step.interval.cut)) / 2;
    const double radius = centre - folding.fold(step.interval.cut);
    for (Index j = 0; j < 5; j++) {
      const Block z = space.slice(before, j, 1);
      const Index place = std::array{2, 0, 4, 1, 3}[j]; // by degree; it tells which column of a pair is filtered
      if (space.width == 2) space.backend.fill(z.columns(1 - place % 2, 1), 0);
      Matrix current = rig.vectorsOf(z), previous(current.rows, 1);
      for (Index degree = 0; degree < degrees[j]; degree++) {
        Matrix T = current;
        for (int power = 0; power < folding.power; power++) T = rig.naiveProduct(T);
        for (long i = 0; i < T.rows; i++)
          previous(i, 0) = (degree ? 2.0 : 1.0) * (centre * current(i, 0) - T(i, 0)) / radius - previous(i, 0);
        std::swap(previous, current);
      }
      const Matrix other = rig.naiveProduct(current);
      const double scale =
          std::cosh(double(degrees[j]) * std::acosh((centre - folding.fold(states[j].energy())) / radius));
      for (long i = 0; i < current.rows; i++)
        current(i, 0) = (current(i, 0) + double(space.width - 1) * other(i, 0) / states[j].energy()) / scale;
      EXPECT_LT(distance(rig.vectorsOf(space.slice(basis.Z(), j, 1)), current),
                2e-6); // FP32 errors, times the residual
    }
  }
}

TEST(Degrees, AreEnoughAndDifferByState)
{
  Rig rig(withSpectrum(evenly(1, 10, 80)));
  Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 20, 0.3 * tolerance));
  const Progress progress = progressOf(basis, 12, tolerance / 3);
  const Step step = filterStep(summaryOf(rig.op), lowestOf(basis), progress,
                               {basis[0].energy(), progress.cut(), 10.1 / rig.op.survey.unit});
  EXPECT_LT(step.products[0], step.products[11]);
  filter(basis, lowestOf(basis), step);
  projectExactly(basis);
  for (Index j = 0; j < 12; j++) EXPECT_LT(basis[j].residual, progress.goals[j]);
}

TEST(Start, RandomStatesHaveADampedLowerHalf)
{
  Rig rig(withSpectrum(evenly(1, 10, 80)));
  const chasebse::Halves halves = rig.pencil->halves(randomStart(rig.op, 1));
  EXPECT_NEAR(std::sqrt(rig.space.columnDots(halves[1], halves[1])[0] / rig.space.columnDots(halves[0], halves[0])[0]),
              1e-3, 4e-4);
}

// The products that the basis holds are within its records of the true ones.
void expectHonestBooks(Rig &rig, const Basis &basis)
{
  const Block error = rig.space.states(basis.size());
  rig.op.applyExact(basis.Z(), error);
  rig.space.backend.combine(error, {{1, error}, {-1, basis.MZ()}});
  const Numbers sizes = rig.space.norms(error);
  for (Index j = 0; j < basis.size(); j++) EXPECT_LT(sizes[j] / basis[j].length, basis[j].drift / 2 + 1e-14);
}

TEST(Correct, GainsDigitsWithNoProductForTheProjection)
{
  for (const auto &[blocks, form] : everyPencil(dominant(evenly(2, 20, 120), 0.2))) {
    Rig rig(blocks, {form});
    const Preconditioner preconditioner(rig.op, 40);
    Basis basis(rig.op);
    const double exact = rig.op.columns.exact;
    preconditioner.appendStates(basis, 0, 14);
    rayleighRitz(basis, {});
    EXPECT_EQ(rig.op.columns.fast + rig.op.columns.exact, exact);
    EXPECT_NEAR(basis[3].eigenvalue, truthOf(rig)[3], 0.003);
    for (Index round = 0; round < 2; round++) {
      const Progress progress = progressOf(basis, 4);
      correct(basis, preconditioner, progress, correctionStep(summaryOf(rig.op), progress));
      const double spent = rig.op.columns.fast + rig.op.columns.exact;
      rayleighRitz(basis, {});
      EXPECT_EQ(rig.op.columns.fast + rig.op.columns.exact, spent);
      EXPECT_LT(basis[3].residual, progress.states[3].residual / 20);
      expectHonestBooks(rig, basis);
    }
  }
}

TEST(Correct, AnExtensionTakesOneProductAndKeepsToItsCapacity)
{
  for (const auto &[blocks, form] : everyPencil(dominant(evenly(2, 20, 120), 0.2))) {
    Rig rig(blocks, {form});
    const Preconditioner preconditioner(rig.op, 0);
    Basis basis(rig.op);
    preconditioner.appendStates(basis, 0, 10);
    rayleighRitz(basis, {});
    for (Index round = 0; round < 4; round++) {
      chasebse::States leading(basis.states().begin(), basis.states().begin() + 10);
      const Progress progress(leading, whichOf(4), lowestOf(basis));
      const Step step = expansionStep(summaryOf(rig.op), progress, 22);
      const double spent = rig.op.columns.fast;
      expand(basis, preconditioner, progress, step);
      rayleighRitz(basis, {});
      EXPECT_EQ(rig.op.columns.fast - spent, double(rig.space.width * step.active().size()));
      EXPECT_LE(basis.size(), 22);
      EXPECT_LT(basis[3].residual, progress.states[3].residual / 3);
      expectHonestBooks(rig, basis);
    }
  }
}

TEST(Guard, PassesOnlyACompleteBasis)
{
  for (const Form form : {Form::Pair, Form::Hermitian})
    for (const double gap : {1e-1, singleBuild ? 1e-4 : 1e-9}) {
      Rig rig(withSpectrum(join({{1, 2 - gap}, evenly(2, 10, 78)}), form == Form::Pair ? 0.5 : 0), {form});
      const Preconditioner preconditioner(rig.op, 0);
      const Block Z = eigenvectors(rig, 0, 12), extras = rig.space.slice(Z, 4, 8);
      rig.space.backend.combine(extras,
                                {{1, extras}, {1e-3, rig.space.randomStates(8)}}); // these need not have converged
      const Basis complete = ritzPairs(rig, Z);
      const Basis lacking =
          ritzPairs(rig, rig.space.gather(eigenvectors(rig, 0, 12), {0, 2, 3, 4, 5, 6, 7, 8}, Type::Double));
      for (int repeat = 0; repeat < 3; repeat++) {
        EXPECT_EQ(findMissingBelow(complete, preconditioner, complete.states(), gapAfter(complete, 3))->cols, 0);
        EXPECT_GT(findMissingBelow(lacking, preconditioner, lacking.states(), gapAfter(lacking, 2))->cols, 0);
      }
    }
}

// Where 16 bits round by far more than the gap, they still give the answer, and the right one.
TEST(Guard, NeedsNoExactProductAtANarrowGap)
{
  Rig rig(withSpectrum(join({{1, 1.5, 2 - 2e-4}, evenly(2, 10, 77)}), 0.2), {}, Precision::Scaled16);
  if (rig.op.precision != Precision::Scaled16 || singleBuild) GTEST_SKIP() << "needs 16 bits and exact states";
  const Preconditioner preconditioner(rig.op, 0);
  const Block Z = eigenvectors(rig, 0, 24);
  const Basis complete = ritzPairs(rig, Z);
  chasebse::Indices kept = chasebse::consecutive(0, 24);
  kept.erase(kept.begin() + 2);
  const Basis lacking = ritzPairs(rig, rig.space.gather(Z, kept, Type::Double));
  const chasebse::Gap gap = gapAfter(complete, 3);
  ASSERT_FALSE(gap.survives(rig.op.fastRounding() / 4));
  const double exact = rig.op.columns.exact;
  EXPECT_EQ(findMissingBelow(complete, preconditioner, complete.states(), gap)->cols, 0);
  EXPECT_EQ(rig.op.columns.exact, exact);
  EXPECT_GT(findMissingBelow(lacking, preconditioner, lacking.states(), {2, gap.edge, gap.width})->cols, 0);
}

TEST(Guard, LooksAtBothSignsWithoutPairing)
{
  Rig rig(withoutPairing(dominant(evenly(2, 12, 40), 0.3)), {Form::Whole});
  const Preconditioner preconditioner(rig.op, 30);
  const Basis all = allPairs(rig);
  ASSERT_EQ(all[0].sign + all[1].sign, 0);
  for (const Index absent : {0, 1, 13}) {
    chasebse::Indices kept = chasebse::consecutive(0, 14);
    kept.erase(kept.begin() + absent);
    const Basis basis = ritzPairs(rig, rig.space.gather(all.Z(), kept, Type::Double));
    EXPECT_EQ(findMissingBelow(basis, preconditioner, basis.states(), gapAfter(basis, 5))->cols > 0, absent < 5);
  }
}

TEST(Guard, NoticesAStateThatAWindowLacks)
{
  for (const auto &[blocks, form] : everyPencil(withSpectrum(evenly(1, 10, 70), 0.2)))
    for (const Index absent : {0, 30, 33}) { // none, one in the middle, and one near the edge
      Rig rig(blocks, {form});
      const Basis all = allPairs(rig);
      chasebse::Indices kept = chasebse::consecutive(18, 25);
      kept.erase(std::remove(kept.begin(), kept.end(), absent), kept.end());
      Basis basis = rig.basisOf(rig.space.gather(all.Z(), kept, Type::Double));
      chasebse::Which which = whichOf(1000);
      which.target = all[30].eigenvalue;
      which.definite = form != Form::Hermitian;
      which.radius = 1.01 * (all[33].energy() - all[30].energy());
      chasebse::BandPass band(rig.pencil->folding(), all[30].energy());
      chasebse::ShiftInvert inverse(chasebse::Factorisation::foldingOf(rig.space), all[30].eigenvalue);
      for (chasebse::Region *window : std::array<chasebse::Region *, 2>{&band, &inverse}) {
        rayleighRitz(basis, *window, {Numbers(basis.size())});
        const Progress progress(basis.states(), which, *window);
        chasebse::Spectrum spectrum(rig.op, {});
        window->prepareGuard(rig.op, spectrum, progress.gap);
        const auto missing =
            window->findMissing(basis, {progress, progress.gap, Preconditioner(rig.op, 0), spectrum, {}});
        // Only the band-pass looks at both signs.
        const bool inside = absent > 0 && (window == &band || all[absent].sign == all[30].sign);
        EXPECT_EQ(missing.value().cols > 0, inside) << window->name();
      }
    }
}

TEST(Confirmation, BoundsTheErrorOfAProductWithoutMakingOne)
{
  for (const auto &[blocks, form] : everyPencil(dominant(join({evenly(1, 10, 50), Values(10, 1e10)}), 0.3))) {
    Rig rig(blocks, {form});
    const Block Z = rig.space.randomStates(40), errors = rig.space.randomStates(40), MZ = rig.space.states(40);
    rig.op.dampStiffEntries(Z);
    rig.op.applyExact(Z, MZ);
    const double size = 1e-10 / rig.op.survey.unit, spent = rig.op.columns.exact;
    rig.space.backend.combine(MZ, {{1, MZ}, {size, errors}});
    const Numbers bounds = rig.op.boundsOnProductErrors(Z, MZ, chasebse::chanceOfFailure),
                  norms = rig.space.norms(errors);
    for (Index j = 0; j < 40; j++) {
      EXPECT_GT(bounds[j], size * norms[j]);
      EXPECT_LT(bounds[j], 25 * size * norms[j]);
    }
    EXPECT_EQ(rig.op.columns.exact, spent);
  }
}

// The bound of 1e-12 is four chances of 1e-3. Here the missing state lies so close below the shift, and the others so
// close together, that a random state overlooks it about as often as the threshold lets it.
TEST(Guard, OneRandomStateRarelyOverlooksAMissingOne)
{
  static_assert(chasebse::GuardSample().count >= 4);
  constexpr Index trials = 6000;
  Rig rig(withSpectrum(join({{1, 1.999, 2, 2.001}, evenly(9, 10, 8)}), 0), {Form::Hermitian}, Precision::FP64);
  const Preconditioner preconditioner(rig.op, 0);
  const Basis lacking = ritzPairs(rig, rig.space.gather(allPairs(rig).Z(), {0, 2, 3, 4}, Type::Double));
  const Index noticed =
      rig.space.count(*findMissingBelow(lacking, preconditioner, lacking.states(), gapAfter(lacking, 2), {trials}));
  EXPECT_LE(trials - noticed, 14); // six are expected, and three times the chance would give 18
}

} // namespace
} // namespace test

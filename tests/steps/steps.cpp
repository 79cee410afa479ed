// Each step of the solver against LAPACK or its definition.
#include "solver/bounds.hpp"
#include "solver/correct.hpp"
#include "solver/degrees.hpp"
#include "solver/filter.hpp"
#include "solver/guard.hpp"
#include "solver/orthonormalise.hpp"
#include "solver/rayleigh_ritz.hpp"
#include "solver/start.hpp"
#include "steps/rig.hpp"

namespace test {
namespace {

using chasebse::Factorisation;
using chasebse::RitzOutcome;

Basis ritzPairs(Rig &rig, const Block &states, bool backUp = false)
{
  Basis basis = rig.basisOf(states);
  orthonormalise(rig.space, basis);
  EXPECT_NE(rayleighRitz(rig.op, basis, {true, false, backUp}), RitzOutcome::NotDefinite);
  return basis;
}

// Eigenvectors first, ..., first + count - 1, plus noise of this size.
Block eigenvectors(Rig &rig, Index first, Index count, double noise = 0)
{
  Block Z = rig.space.randomStates(count);
  const Basis all = ritzPairs(rig, wholeSpace(rig.space));
  rig.space.backend.combine(Z, {{noise, Z}, {1, rig.space.slice(all.Z, first, count)}});
  return Z;
}

chasebse::Demand lowest(Index states)
{
  return {states, {}, 1e-9, [](double value, double residual) { return residual / value; }};
}

TEST(Orthonormalise, TheMethodFollowsTheCondition)
{
  for (const Form form : {Form::Pair, Form::Hermitian})
    for (const auto &[spread, method] : {std::pair{1.0, Factorisation::Cholesky},
                                         {1e-5, Factorisation::Cholesky},
                                         {1e-9, Factorisation::ShiftedCholesky},
                                         {0.0, Factorisation::Householder}}) {
      Rig rig(dominant(evenly(2, 12, 40), 0.5), {form});
      const chasebse::Space &space = rig.space;
      const Block Z = rig.space.randomStates(5), last = space.slice(Z, 4, 1);
      space.backend.combine(last, {{spread, last}, {spread > 0 ? 1.0 : 0.0, space.slice(Z, 0, 1)}});
      Basis basis = rig.basisOf(Z);
      EXPECT_EQ(orthonormalise(space, basis), method) << spread;

      const Matrix Q = rig.gather(basis.Z), X = rig.gather(Z);
      Matrix gram = adjoint(Q) * Q, R = adjoint(Q) * X, identity(Q.cols, Q.cols);
      for (Matrix *small : {&gram, &R})
        for (Complex &entry : small->entries) entry = space.paired ? entry.real() : entry;
      for (long j = 0; j < Q.cols; j++) identity(j, j) = 1;
      EXPECT_LT(distance(gram, identity), 1e-12);
      EXPECT_LT(distance(Q * R, X), 1e-12);
    }
}

TEST(Orthonormalise, KeepsAwayFromTheLockedStatesOfBothSigns)
{
  Rig rig(withSpectrum(evenly(1, 10, 40), 1));
  Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 3));
  basis.locked = 3;
  basis.append(rig.space, rig.space.randomStates(4));
  orthonormalise(rig.space, basis);
  const Matrix overlap =
      adjoint(rig.gather(rig.space.slice(basis.Z, 0, 3))) * rig.gather(rig.space.slice(basis.Z, 3, 4));
  for (const Complex entry : overlap.entries) EXPECT_NEAR(entry.imag(), 0, 1e-13); // z^T J x
}

TEST(RayleighRitz, OnTheWholeSpaceMatchesLapack)
{
  for (const bool backUp : {false, true}) {
    Rig rig(withSpectrum(join({{1, 1, 1}, evenly(2, 10, 27)}), 0.8));
    const Basis basis = ritzPairs(rig, wholeSpace(rig.space), backUp);
    const Values truth = rig.application.blocks.spectrum();
    ASSERT_EQ(basis.size(), 30);
    for (Index j = 0; j < 30; j++) {
      EXPECT_NEAR(basis.values[j] * rig.op.survey.unit, truth[j], 1e-12);
      EXPECT_LT(basis.residuals[j], 1e-12);
    }
  }
}

TEST(RayleighRitz, ErrorsFallWithTheSquareOfTheResidual)
{
  Rig rig(withSpectrum(evenly(1, 10, 60), 0.8));
  const double truth = rig.application.blocks.spectrum()[0] / rig.op.survey.unit;
  Values ratios;
  for (const double noise : {1e-3, 1e-4, 1e-5, 1e-6}) {
    const Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 4, noise));
    EXPECT_GT(basis.residuals[0], noise);
    ratios.push_back((basis.values[0] - truth) / (basis.residuals[0] * basis.residuals[0]));
  }
  for (const double ratio : ratios) EXPECT_NEAR(ratio / ratios[0], 1, 0.6);
}

TEST(RayleighRitz, TheBackUpStepsInWhereTheBasisIsNeutral)
{
  Rig rig(withSpectrum(evenly(1, 10, 30), 0.8));
  const Block Z = rig.space.slice(wholeSpace(rig.space), 0, 3);
  rig.space.backend.copy(Z.columns(3, 1), Z.columns(1, 1)); // [e1 Je2], [e2 Je3], [e3 Je4]
  rig.space.backend.copy(Z.columns(5, 1), Z.columns(3, 1));
  rig.space.backend.copy(wholeSpace(rig.space).columns(7, 1), Z.columns(5, 1));
  Basis basis = rig.basisOf(Z);
  EXPECT_NE(rayleighRitz(rig.op, basis, {}), RitzOutcome::NotDefinite);
  EXPECT_EQ(basis.size(), 2); // all that the span holds
  for (const double value : basis.values) EXPECT_TRUE(value * rig.op.survey.unit > 1 && value < 100);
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
  for (const Form form : {Form::Pair, Form::Hermitian}) {
    Rig rig(withSpectrum(evenly(1, 10, 50), form == Form::Pair ? 0.3 : 0), {form});
    const chasebse::Space &space = rig.space;
    Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 3, 1e-3));
    const Matrix before = rig.gather(basis.Z);
    const chasebse::Indices degrees{4, 9, 1};
    chasebse::Interval interval{2 / rig.op.survey.unit, 10.5 / rig.op.survey.unit};
    const Index spent = rig.op.fastColumns;
    filter(rig.op, basis, degrees, interval);
    EXPECT_EQ(rig.op.fastColumns - spent, space.paired ? 2 * 14 : 14 - 3);
    const Matrix after = rig.gather(basis.Z);

    const auto times = [](Complex factor, Matrix X) {
      for (Complex &entry : X.entries) entry *= factor;
      return X;
    };
    const auto turn = [&](const Matrix &X) { return times({0, 1}, rig.naiveProduct(X)); };
    const double centre = (fold(space, interval.top) + fold(space, interval.cut)) / 2,
                 radius = centre - fold(space, interval.cut);
    for (Index j = 0; j < 3; j++) {
      const auto column = [&](const Matrix &X, Index which) {
        Matrix x(50, 1);
        std::copy_n(&X(0, space.width * j + which), 50, x.entries.begin());
        return x;
      };
      Matrix previous(50, 1), current = column(before, 0);
      for (Index degree = 0; degree < degrees[j]; degree++) {
        const Matrix T = space.paired ? times(-1, turn(turn(current))) : rig.naiveProduct(current);
        for (long i = 0; i < 50; i++)
          previous(i, 0) = (degree ? 2.0 : 1.0) * (centre * current(i, 0) - T(i, 0)) / radius - previous(i, 0);
        std::swap(previous, current);
      }
      const Matrix u = times(
          1 / std::cosh(double(degrees[j]) * std::acosh((centre - fold(space, basis.values[j])) / radius)), current);
      EXPECT_LT(distance(column(after, 0), u), 2e-7); // FP32 errors, times the residual
      if (space.paired) {
        EXPECT_LT(distance(column(after, 1), times(1 / basis.values[j], turn(u))), 2e-6);
      }
    }
  }
}

TEST(Degrees, AreEnoughAndDifferByState)
{
  Rig rig(withSpectrum(evenly(1, 10, 80)));
  Basis basis = ritzPairs(rig, eigenvectors(rig, 0, 20, 0.3 * tolerance));
  const chasebse::Progress progress(rig.op, basis,
                                    {12, {}, tolerance / 10, [](double, double residual) { return residual; }});
  chasebse::Interval interval{basis.values.back(), 10.1 / rig.op.survey.unit};
  const chasebse::Step step = chooseDegrees(rig.op, basis, progress, interval, basis.values[0], 0);
  EXPECT_LT(step.degrees[0], step.degrees[11]);
  filter(rig.op, basis, step.degrees, interval);
  basis = ritzPairs(rig, basis.Z);
  for (Index j = 0; j < 12; j++) EXPECT_LT(basis.residuals[j], 2 * progress.goals[j]);
}

TEST(Start, RandomStatesHaveADampedLowerHalf)
{
  Rig rig(withSpectrum(evenly(1, 10, 80)));
  const chasebse::Halves halves = rig.vectors.fromStates(randomStart(rig.space, 1));
  EXPECT_NEAR(std::sqrt(rig.space.columnDots(halves[1], halves[1])[0] / rig.space.columnDots(halves[0], halves[0])[0]),
              1e-3, 4e-4);
}

TEST(Correct, GainsDigitsFromTheDiagonalStart)
{
  Rig rig(dominant(evenly(2, 20, 120), 0.2));
  Basis basis = ritzPairs(rig, diagonalStart(rig.op, 14));
  const Values truth = rig.application.blocks.spectrum();
  EXPECT_NEAR(basis.values[3] * rig.op.survey.unit, truth[3], 0.02);
  for (Index round = 0; round < 2; round++) {
    const double before = basis.residuals[3];
    correct(rig.op, basis, {rig.op, basis, lowest(4)}, round);
    basis = ritzPairs(rig, basis.Z);
    EXPECT_LT(basis.residuals[3], before / 20);
  }
}

TEST(Guard, PassesOnlyACompleteBasis)
{
  for (const Form form : {Form::Pair, Form::Hermitian})
    for (const double gap : {1e-1, singleBuild ? 1e-4 : 1e-9}) {
      Rig rig(withSpectrum(join({{1, 2 - gap}, evenly(2, 10, 78)}), form == Form::Pair ? 0.5 : 0), {form});
      const Block Z = eigenvectors(rig, 0, 12), extras = rig.space.slice(Z, 4, 8);
      rig.space.backend.combine(extras,
                                {{1, extras}, {1e-3, rig.space.randomStates(8)}}); // these need not have converged
      const Basis complete = ritzPairs(rig, Z);
      const Basis lacking =
          ritzPairs(rig, rig.space.gather(eigenvectors(rig, 0, 12), {0, 2, 3, 4, 5, 6, 7, 8}, Type::Double));
      const auto after = [](const Basis &basis, Index below) {
        return chasebse::Split{below, basis.values[below - 1], basis.values[below] - basis.values[below - 1]};
      };
      for (int repeat = 0; repeat < 3; repeat++) {
        EXPECT_EQ(findMissing(rig.op, complete, after(complete, 3), 4).cols, 0);
        EXPECT_GT(findMissing(rig.op, lacking, after(lacking, 2), 4).cols, 0);
      }
    }
}

} // namespace
} // namespace test

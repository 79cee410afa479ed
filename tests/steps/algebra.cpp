// The square matrices of one rank and of a grid, against plain loops and LAPACK.
#include "algebra/shared/shared.hpp"
#include "steps/rig.hpp"
#include "support/lacks.hpp"

#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace {

bool elpaIsToFail = false;
int elpaHandlesMade = 0;

} // namespace

// This stands before ELPA's own, counts the handles, and can spoil the status on one rank.
extern "C" int elpa_setup(void *handle) // NOLINT(readability-identifier-naming)
{
  const int status = reinterpret_cast<int (*)(void *)>(dlsym(RTLD_NEXT, "elpa_setup"))(handle);
  elpaHandlesMade++;
  return elpaIsToFail && PetscGlobalRank == std::min(PetscGlobalSize - 1, 1) ? -1 : status;
}

namespace test {
namespace {

using chasebse::Algebra;
using chasebse::Field;
using chasebse::Range;

constexpr Index always = 1, never = 1000000;

// The parameter is the order from which matrices are shared.
class Squares : public testing::TestWithParam<Index> {
protected:
  void use(Field field, Index order) { algebra = sharing.algebra(field, order); }

  Matrix random(unsigned seed) const { return random(seed, algebra->order); }

  Matrix random(unsigned seed, Index count) const
  {
    std::mt19937 generator(seed);
    std::normal_distribution<double> normal;
    Matrix A(algebra->order, count);
    for (Complex &entry : A.entries) entry = {normal(generator), algebra->field == Field::Real ? 0 : normal(generator)};
    return A;
  }

  Block strip(const Matrix &A, Type type) const
  {
    Numbers entries;
    for (const Complex entry : A.entries) {
      entries.push_back(entry.real());
      if (algebra->field == Field::Complex) entries.push_back(entry.imag());
    }
    chasebse::Backend &backend = *machine.backend;
    return backend.duplicate(backend.fromHost(entries).reshaped(realsIn(algebra->field) * A.rows, A.cols), type);
  }

  Block piece(const Matrix &A, Type type = Type::Double) const
  {
    Block X = algebra->zeros(type);
    algebra->set(X, 0, 0, strip(A, type));
    return X;
  }

  Matrix whole(const Block &X, Index count) const { return fromStrip(algebra->columns(X, Range{0, count})); }

  Matrix fromStrip(const Block &X) const
  {
    const Numbers entries = machine.backend->toHost(X);
    Matrix A(algebra->order, X.cols);
    for (size_t i = 0; i < A.entries.size(); i++)
      A.entries[i] = algebra->field == Field::Real ? entries[i] : Complex(entries[2 * i], entries[2 * i + 1]);
    return A;
  }

  const chasebse::Machine machine = machineUnderTest();
  const chasebse::Sharing sharing{*machine.backend, *machine.network, GetParam(), 1};
  std::unique_ptr<Algebra> algebra;
};

Matrix timesDiagonal(Matrix X, const Numbers &values)
{
  for (long j = 0; j < X.cols; j++)
    for (long i = 0; i < X.rows; i++) X(i, j) *= values.at(j);
  return X;
}

double lossOfOrthogonality(const Matrix &X)
{
  Matrix identity(X.cols, X.cols);
  for (long j = 0; j < X.cols; j++) identity(j, j) = 1;
  return distance(adjoint(X) * X, identity);
}

TEST_P(Squares, HermitianEigenpairsAndCholesky)
{
  for (const Field field : {Field::Real, Field::Complex})
    for (const Index order : {9, 75}) {
      use(field, order);
      const Matrix root = random(1), A = root * adjoint(root);
      const Index count = order / 3;
      const Algebra::Eigenpairs pairs = algebra->hermitianEigen(piece(A), count);
      const Matrix V = whole(pairs.parts[0], count);
      const Values truth = hermitianEigenvalues(A);
      for (Index j = 0; j < count; j++) EXPECT_NEAR(pairs.values.at(j), truth[j], 1e-13 * truth.back());
      EXPECT_LT(distance(A * V, timesDiagonal(V, pairs.values)), 1e-11);
      EXPECT_LT(lossOfOrthogonality(V), 1e-13);

      const Block L = piece(A), C = piece(A), indefinite = piece(A);
      const Range all{0, order};
      EXPECT_GT(algebra->cholesky(L), 0);
      algebra->solveTriangular(Algebra::Solve::Left, L, C, all, all);
      EXPECT_LT(distance(adjoint(whole(C, order)) * whole(C, order), A), 1e-10);
      algebra->shiftDiagonal(indefinite, -1.001 * truth[0]);
      EXPECT_EQ(algebra->cholesky(indefinite), 0);
    }
}

TEST_P(Squares, LuSolvesWithPivotsAndReportsASingularMatrix)
{
  for (const Field field : {Field::Real, Field::Complex})
    for (const Type type : {Type::Float, Type::Double})
      for (const Index order : {9, 75}) {
        use(field, order);
        Matrix A = random(1);
        for (Index j = 0; j < order; j++) A(j, j) = 0;
        const Block F = piece(A, type);
        const chasebse::Indices pivots = algebra->factoriseLu(F).value_or(chasebse::Indices());
        for (const Index count : {1, 100}) {
          const Matrix B = random(2, count);
          const Block X = strip(B, type);
          algebra->solveLu(F, pivots, X);
          EXPECT_LT(distance(A * fromStrip(X), B), type == Type::Float ? 1e-3 : 1e-11);
        }
        for (Index i = 0; i < order; i++) A(i, order - 2) = 0;
        EXPECT_FALSE(algebra->factoriseLu(piece(A, type)));
      }
}

TEST_P(Squares, AStripStaysSmallAtAnyOrder)
{
  for (const Index order : {5000, 100000}) {
    use(Field::Real, order);
    Index covered = 0;
    for (const Range strip : algebra->strips(order)) {
      EXPECT_EQ(strip.first, std::exchange(covered, strip.end()));
      EXPECT_LT(strip.count * order, std::min<Index>(order * order / 10, 20000000));
    }
    EXPECT_EQ(covered, order);
  }
}

TEST_P(Squares, SkewEigenpairsFromTheLowerTriangle)
{
  constexpr Index order = 70, count = 11;
  use(Field::Real, order);
  Matrix C = random(2), hermitian(order, order);
  const Block X = piece(C);
  algebra->mirror(-1, X, X);
  algebra->setDiagonal(X, Numbers(order, 0));
  for (long j = 0; j < order; j++)
    for (long i = j + 1; i < order; i++) hermitian(j, i) = std::conj(hermitian(i, j) = Complex(0, 1) * C(i, j));

  const Algebra::Eigenpairs pairs = algebra->skewEigen(X, count);
  Matrix W = whole(pairs.parts[0], count);
  const Matrix imaginary = whole(pairs.parts[1], count);
  EXPECT_LT(lossOfOrthogonality(W), 1e-13);
  for (size_t i = 0; i < W.entries.size(); i++) W.entries[i] += Complex(0, 1) * imaginary.entries[i];
  const Values truth = hermitianEigenvalues(hermitian);
  for (Index j = 0; j < count; j++) EXPECT_NEAR(pairs.values.at(j), truth[order - 1 - j], 1e-12);
  EXPECT_LT(distance(hermitian * W, timesDiagonal(W, pairs.values)), 1e-13);
}

TEST_P(Squares, SingularVectorsStayOrthogonalHoweverFarTheValuesSpread)
{
  constexpr Index order = 45, count = 30;
  use(Field::Real, order);
  for (const double decay : {1.0, 0.7}) {
    const Matrix C =
        random(3) *
        adjoint(timesDiagonal(random(4), chasebse::tabulate(order, [&](Index j) { return std::pow(decay, j); })));
    const Algebra::Eigenpairs triplets = algebra->singularTriplets(piece(C), count);
    const Matrix U = whole(triplets.parts[0], count), V = whole(triplets.parts[1], count);
    EXPECT_NEAR(triplets.values.at(0), std::sqrt(hermitianEigenvalues(adjoint(C) * C).back()), 1e-11);
    EXPECT_LT(distance(C * V, timesDiagonal(U, triplets.values)), 1e-13);
    EXPECT_LT(distance(adjoint(C) * U, timesDiagonal(V, triplets.values)), 1e-13);
    EXPECT_LT(std::max(lossOfOrthogonality(U), lossOfOrthogonality(V)), 1e-10);
  }
}

INSTANTIATE_TEST_SUITE_P(SoloAndShared, Squares, testing::Values(never, always));

// The orders are those at which the prices of benchmarks/model.py cross. cuSOLVER's limit is the only other reason.
TEST(Sharing, DevicesShareOnlyWhatOneIsPricedHigherFor)
{
  using chasebse::orderOnDevices;
  for (const int few : {1, 2, 4, 7}) EXPECT_EQ(orderOnDevices(few, 1), 24000);
  EXPECT_EQ(orderOnDevices(4, 2), 12000);
  EXPECT_NEAR(orderOnDevices(16, 1), 10882, 1);
  EXPECT_NEAR(orderOnDevices(256, 1), 9905, 1);
  EXPECT_EQ(orderOnDevices(17, 1), orderOnDevices(16, 1)); // The last rank stays idle.
}

class SharedSquares : public Squares {
protected:
  void SetUp() override
  {
    if (!sharing.shares(never)) END_FOR_LACK_OF("ELPA");
    chasebse::releaseElpaHandles();
  }

  // Solves a problem and checks its last value. Returns the most handles that a rank has made for it.
  int handlesFor(Field field, Index order, Index count, unsigned seed)
  {
    use(field, order);
    const Matrix root = random(seed), A = root * adjoint(root);
    elpaHandlesMade = 0;
    EXPECT_NEAR(algebra->hermitianEigen(piece(A), count).values.at(count - 1), hermitianEigenvalues(A)[count - 1],
                1e-11);
    return mostHandlesMade();
  }

  int mostHandlesMade() const { return int(machine.network->team.reduce({double(elpaHandlesMade)}, MPI_MAX)[0]); }
};

TEST_P(SharedSquares, NoRankHoldsMuchMoreThanItsShare)
{
  use(Field::Real, 600);
  const int ranks = sharing.ranksFor(600);
  EXPECT_GE(5 * ranks, 4 * PetscGlobalSize);
  EXPECT_LT(double(algebra->zeros().size()), 1.2 * 600 * 600 / ranks);
  for (const Range strip : algebra->strips(600)) EXPECT_LE(strip.count, 600 / 4);
}

TEST_P(SharedSquares, WhatIsNotFiniteNeverReachesElpa)
{
  use(Field::Real, 40);
  Matrix A = random(5);
  A(39, 39) = NAN;
  EXPECT_TRUE(algebra->hermitianEigen(piece(A), 3).values.empty());
}

TEST_P(SharedSquares, AHandleOfElpaServesAllProblemsOfItsKindAndSizes)
{
  for (const int made : {1, 0}) {
    EXPECT_EQ(handlesFor(Field::Real, 40, 5, made), made);
    EXPECT_EQ(handlesFor(Field::Complex, 40, 5, made), made);
    EXPECT_EQ(handlesFor(Field::Real, 40, 9, made), made);
    EXPECT_EQ(handlesFor(Field::Real, 41, 5, made), made);
    EXPECT_EQ(handlesFor(Field::Real, 12, 5, made), made); // Only one rank works on this.
  }
}

TEST_P(SharedSquares, OnlyTheHandlesInRecentUseAreKept)
{
  constexpr Index order = 24;
  EXPECT_EQ(handlesFor(Field::Real, order, 1, 1), 1);
  for (Index count = 2; count < 20; count++) {
    EXPECT_EQ(handlesFor(Field::Real, order, count, 1), 1);
    EXPECT_EQ(handlesFor(Field::Real, order, 1, 2), 0);
  }
  EXPECT_EQ(handlesFor(Field::Real, order, 2, 1), 1);
}

TEST_P(SharedSquares, ALaterSolveOfTheSameSizeMakesNoHandle)
{
  for (const bool first : {true, false}) {
    Application application(dominant(evenly(2, 12, 90), 0.5));
    elpaHandlesMade = 0;
    EXPECT_TRUE(application.isRight(application.solve(5, "-eps_chasebse_shared_order 1"), 5));
    EXPECT_EQ(mostHandlesMade() > 0, first);
  }
}

TEST_P(SharedSquares, AFailureOfElpaOnOneRankIsTheSameErrorOnAll)
{
  Application application(dominant(evenly(2, 12, 90), 0.5));
  elpaIsToFail = true;
  const Outcome failed = application.solve(5, "-eps_chasebse_shared_order 1");
  elpaIsToFail = false;
  EXPECT_TRUE(contains(failed.error, "ELPA has failed to set up"));
  EXPECT_TRUE(application.isRight(application.solve(5, "-eps_chasebse_shared_order 1"), 5));
}

TEST_P(SharedSquares, ALackOfRoomForElpaOnOneRankIsTheSameErrorOnAll)
{
#if defined(__SANITIZE_ADDRESS__)
  GTEST_SKIP() << "the sanitizer needs the whole address space";
#endif
  if (onDevice()) GTEST_SKIP() << "this limits the memory of the host";
  use(Field::Real, 3000);
  const Block C = algebra->zeros();
  rlimit before{};
  long pages = 0;
  getrlimit(RLIMIT_AS, &before);
  std::ifstream("/proc/self/statm") >> pages;
  const rlimit tight{rlim_t(pages * sysconf(_SC_PAGESIZE) + 2 * C.size() * long(sizeof(double))), before.rlim_max};
  if (PetscGlobalRank == 0) setrlimit(RLIMIT_AS, &tight);
  const auto error = algebra->team.attempt([&] { algebra->hermitianEigen(C, 1); });
  setrlimit(RLIMIT_AS, &before);
  EXPECT_TRUE(error && error->code == PETSC_ERR_MEM);
}

TEST_P(SharedSquares, APieceBeyondTheIntegersOfScalapackIsRefusedByName)
{
  if (onDevice()) GTEST_SKIP() << "the piece is not there";
  use(Field::Real, 200000);
  const Index rows = algebra->rows.countBelow(200000), cols = algebra->cols.countBelow(200000);
  const auto error = algebra->team.attempt([&] { algebra->cholesky(Block::view<double>(nullptr, rows, cols, rows)); });
  EXPECT_TRUE(contains(error ? error->what() : "", "overflows the integers of ScaLAPACK"));
}

// From this order on ELPA works in two stages. i sign(row - column) has the eigenvalues cot((2k + 1) pi / (2 order)).
// It is permuted, as the first stage loses half of the digits where all blocks below the diagonal have rank 1.
TEST_P(SharedSquares, OfALargeOrder)
{
  constexpr Index order = 4096, count = 3, stride = 1597;
  use(Field::Real, order);
  Matrix C(order, order);
  for (long j = 0; j < order; j++)
    for (long i = j + 1; i < order; i++) C(j, i) = -(C(i, j) = i * stride % order > j * stride % order ? 1 : -1);
  const Algebra::Eigenpairs pairs = algebra->skewEigen(piece(C), count);
  for (Index k = 0; k < count; k++)
    EXPECT_NEAR(pairs.values.at(k), 1 / std::tan(double(2 * k + 1) * M_PI / (2 * order)), 1e-9);
  const Matrix real = whole(pairs.parts[0], count), imaginary = whole(pairs.parts[1], count);
  EXPECT_LT(distance(C * real, timesDiagonal(imaginary, pairs.values)), 1e-11);
  EXPECT_LT(lossOfOrthogonality(real), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Shared, SharedSquares, testing::Values(always));

} // namespace
} // namespace test

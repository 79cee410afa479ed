// The back end and the operator against plain loops.
#include "backend/halving.hpp"
#include "steps/rig.hpp"

namespace test {
namespace {

using chasebse::Op;

// Products of this size go to oneDNN where that is faster.
TEST(Kernels, ALargeProductInSinglePrecision)
{
  const chasebse::Machine machine = machineUnderTest();
  chasebse::Backend &backend = *machine.backend;
  constexpr Index rows = 810, inner = 790, cols = 800, pad = 3;
  for (const bool transpose : {false, true}) {
    const auto random = [&](Index height, Index width) {
      Block X = backend.block(height + pad, width, Type::Float).rowRange(0, height);
      backend.random(X, std::uint64_t(height + width), 0);
      return X;
    };
    const Block A = transpose ? random(inner, rows) : random(rows, inner), B = random(inner, cols),
                C = random(rows, cols);
    const Numbers a = backend.toHost(A), b = backend.toHost(B), before = backend.toHost(C);
    backend.multiply(chasebse::Field::Real, transpose, 2, A, B, -3, C);
    const Numbers after = backend.toHost(C);
    for (Index at = 0; at < rows * cols; at += 1999) {
      double sum = 0;
      for (Index k = 0, i = at % rows; k < inner; k++)
        sum += a[transpose ? k + i * inner : i + k * rows] * b[k + at / rows * inner];
      ASSERT_NEAR(after[at], 2 * sum - 3 * before[at], 1e-3);
    }
  }
}

TEST(Kernels, CombineAndPrecondition)
{
  const chasebse::Machine machine = machineUnderTest();
  chasebse::Backend &backend = *machine.backend;
  constexpr long entries = 37;
  const auto complexOf = [&](const Block &X) {
    const Numbers reals = backend.toHost(X);
    Matrix Z(entries, X.cols);
    for (size_t i = 0; i < Z.entries.size(); i++) Z.entries[i] = {reals[2 * i], reals[2 * i + 1]};
    return Z;
  };
  const Block diagonal =
      backend.fromHost(chasebse::tabulate(2 * entries, [](Index i) { return std::floor(double(i) / 2) / 20; }));
  for (const Type type : {Type::Double, Type::Float}) {
    const double accuracy = type == Type::Double ? 1e-14 : 1e-6;
    const Block X = backend.block(2 * entries, 4, type), Y = backend.block(2 * entries, 4, type);
    backend.random(X, 1, 0);
    const Matrix x = complexOf(X);
    const Complex i(0, 1);
    const auto dual = [&](long row, long j) { return j % 2 ? i * x(row, j - 1) : -i * x(row, j + 1); };
    Matrix sum(entries, 4), inverse(entries, 4);
    const Numbers shifts{0.5, -0.9}, floors{0.1, 0.3};
    for (long j = 0; j < 4; j++)
      for (long row = 0; row < entries; row++) {
        const double d = double(row) / 20, shift = shifts[j / 2], floor = floors[j / 2];
        sum(row, j) = 2.0 * d * x(row, j) + double(j) * std::conj(x(row, j)) + (j < 2 ? 3.0 : 5.0) * i * x(row, j) +
                      7.0 * dual(row, j) + 11.0 * x(row, j ^ 1);
        inverse(row, j) = (x(row, j) + dual(row, j)) / 2.0 / std::max(d - shift, floor) +
                          (x(row, j) - dual(row, j)) / 2.0 / std::max(d + shift, floor);
      }
    backend.combine(Y, {{2, X, chasebse::Map(diagonal)},
                        {Numbers{0, 1, 2, 3}, X, Op::Conjugate},
                        {Numbers{3, 5}, X, Op::J},
                        {7, X, Op::Turn}});
    backend.combine(Y, {{1, Y}, {11, X, Op::Swap}});
    EXPECT_LT(distance(complexOf(Y), sum), accuracy);

    const chasebse::DiagonalScaling K{diagonal, Op::Turn, shifts, floors};
    const Block root = backend.block(X.rows, 4, type);
    backend.precondition(K, chasebse::Power::Inverse, X, Y);
    EXPECT_LT(distance(complexOf(Y), inverse), 10 * accuracy);
    backend.precondition(K, chasebse::Power::SquareRoot, Y, root);
    backend.precondition(K, chasebse::Power::SquareRoot, root, Y);
    EXPECT_LT(distance(complexOf(Y), x), 30 * accuracy);
  }
}

// The back end under test, and on the host one for each further set of instructions that this processor has.
std::vector<std::unique_ptr<chasebse::Backend>> everyBackend()
{
  std::vector<std::unique_ptr<chasebse::Backend>> all;
  if (onDevice()) all.push_back(std::move(machineUnderTest().backend));
  else
    for (const chasebse::Simd set : chasebse::supportedSimd())
      all.push_back(std::make_unique<chasebse::HostBackend>(1, set));
  return all;
}

// Y + M X by a plain loop.
Numbers plainProduct(chasebse::Backend &backend, const Block &M, const Block &X, const Block &Y)
{
  const Numbers m = backend.toHost(M), x = backend.toHost(X);
  Numbers y = backend.toHost(Y);
  for (Index j = 0; j < X.cols; j++)
    for (Index k = 0; k < M.cols; k++)
      for (Index i = 0; i < M.rows; i++) y[i + j * M.rows] += m[i + k * M.rows] * x[k + j * M.cols];
  return y;
}

template <class Entry> Block floats(chasebse::Backend &backend, Index rows, Index cols, Entry entry)
{
  const Numbers all = chasebse::tabulate(rows * cols, [&](Index at) { return entry(at % rows, at / rows); });
  return backend.duplicate(backend.fromHost(all).reshaped(rows, cols), Type::Float);
}

TEST(Kernels, PanelsOfEveryShapeMatchAPlainLoop)
{
  const std::array<std::pair<Precision, double>, 3> precisions{
      {{Precision::FP64, 1e-13}, {Precision::FP32, 3e-5}, {Precision::Scaled16, onDevice() ? 3e-2 : 8e-3}}};
  for (const auto &backend : everyBackend())
    for (const auto &[wish, accuracy] : precisions)
      for (const auto &[height, cols] :
           {std::pair{1, 1}, {16, 2}, {37, 3}, {64, 4}, {65, 5}, {300, 6}, {70, 7}, {17, 110}}) {
        const Index unit = backend->traits.alignment, rows = (height + unit - 1) / unit * unit,
                    depth = (cols % 2 ? 18 + unit : 130 + unit) / unit * unit;
        const Type type = typeFor(wish);
        const Block M = backend->block(rows, depth, type), X = backend->block(depth, cols, type),
                    Y = backend->block(rows, cols, type);
        std::uint64_t stream = 0;
        for (const Block &block : {M, X, Y}) backend->random(block, stream++, 0);
        const Numbers expected = plainProduct(*backend, M, X, Y);
        const Block formed = backend->duplicate(Y, type);
        backend->panel(M, backend->offered(wish), 0)->multiplyAdd(X, Y);
        backend->multiplyAddFormed(M, X, formed);
        for (const Numbers &found : {backend->toHost(Y), backend->toHost(formed)})
          for (size_t i = 0; i < found.size(); i++)
            ASSERT_NEAR(found[i], expected[i], accuracy) << rows << " x " << cols;
      }
}

// Each row meets itself and its negative, where the Cauchy-Schwarz inequality is sharp. Row i has i + 1 entries of one
// size, so that the first ones reach the largest integer and the others the largest sum.
TEST(Kernels, SixteenBitsDoNotOverflow)
{
  constexpr Index depth = 256;
  for (const auto &backend : everyBackend())
    for (const double size : {1e-25, 1.0, 1e25}) {
      const auto entry = [](Index i, Index k) { return k > i ? 0 : i % 2 && k % 3 ? 1.0 : -1.0; };
      const Block M = floats(*backend, depth, depth, [&](Index i, Index k) { return size * entry(i, k); });
      const Block X = floats(*backend, depth, 2 * depth,
                             [&](Index k, Index j) { return (j % 2 ? -1 : 1) * entry(j / 2, k) / size; });
      const Block Y = backend->zeros(depth, X.cols, Type::Float);
      backend->panel(M, backend->offered(Precision::Scaled16), 0)->multiplyAdd(X, Y);
      const Numbers found = backend->toHost(Y);
      for (Index j = 0; j < X.cols; j++) {
        const Index i = j / 2;
        ASSERT_NEAR(found[i + j * depth] / double(i + 1), j % 2 ? -1 : 1, 2e-3) << i;
      }
    }
}

TEST(Kernels, SixteenBitsKeepZerosAndNaN)
{
  for (const auto &backend : everyBackend()) {
    const Block M = floats(*backend, 16, 16, [](Index i, Index k) { return i == 1 && k == 5 ? NAN : double(i); });
    const Block X = floats(*backend, 16, 3, [](Index k, Index j) { return j == 2 && k == 7 ? NAN : double(j); });
    const Block Y = backend->zeros(16, 3, Type::Float);
    backend->panel(M, backend->offered(Precision::Scaled16), 0)->multiplyAdd(X, Y);
    const Numbers found = backend->toHost(Y);
    for (Index j = 0; j < 3; j++)
      for (Index i = 0; i < 16; i++) {
        EXPECT_EQ(std::isnan(found[i + 16 * j]), i == 1 || j == 2);
        EXPECT_EQ(found[i + 16 * j] == 0, i != 1 && j != 2 && i * j == 0);
      }
  }
}

// Rounding to the nearest number would give equal entries equal errors, which add up, and drop those beside a huge one.
TEST(Kernels, SixteenBitsErrAsMeasuredEvenForEqualEntries)
{
  constexpr Index order = 256;
  for (const auto &backend : everyBackend())
    for (const double first : {1.0, 3.3, 1e5}) {
      if (backend->offered(Precision::Scaled16) != Precision::Scaled16) continue;
      const Block M = floats(*backend, order, order, [&](Index, Index k) { return k ? 1 : first; });
      const Block X = floats(*backend, order, 1, [](Index k, Index) { return k ? 1 / std::sqrt(order - 1.0) : 0; });
      const Block Y = backend->zeros(order, 1, Type::Float);
      const Numbers expected = plainProduct(*backend, M, X, Y);
      const auto panel = backend->panel(M, Precision::Scaled16, 7);
      panel->multiplyAdd(X, Y);
      const Numbers found = backend->toHost(Y);
      double squares = 0, measured = 0;
      for (Index i = 0; i < order; i++) {
        squares += std::pow(found[i] - expected[i], 2);
        measured += panel->variances.rows.at(i) / order;
      }
      EXPECT_LT(squares, 4 * measured) << first;
      EXPECT_LT(std::sqrt(measured), 1e-3 * std::hypot(first, std::sqrt(order)));
    }
}

TEST(Kernels, AMappingThatIsGivenBackServesABlockOfAboutItsSize)
{
  constexpr size_t bytes = 3 << 20U;
  chasebse::Mappings mappings;
  auto *first = static_cast<char *>(mappings.take(bytes));
  std::fill_n(first, bytes, 1);
  EXPECT_EQ(mappings.reuse(bytes), nullptr);
  EXPECT_FALSE(mappings.give(first + 1));
  EXPECT_TRUE(mappings.give(first));
  for (const size_t unfit : {bytes + 1, bytes / 3}) EXPECT_EQ(mappings.reuse(unfit), nullptr);
  ASSERT_EQ(mappings.reuse(2 * bytes / 3 + 1), first);
  EXPECT_EQ(first[2 * bytes / 3], 1);
  mappings.give(first);
  mappings.keepIdle(bytes / 2);
  EXPECT_EQ(mappings.reuse(bytes / 2), nullptr);
}

// The guard's chance rests on this.
TEST(Kernels, RandomNumbersAreStandardNormalAndIndependent)
{
  const chasebse::Machine machine = machineUnderTest();
  constexpr Index count = 100000;
  const Block X = machine.backend->block(count, 2);
  machine.backend->random(X, 3, 0);
  const Numbers x = machine.backend->toHost(X);
  double mean = 0, square = 0, tiny = 0, neighbours = 0, columns = 0;
  for (Index i = 0; i < count; i++) {
    mean += x[i] / count;
    square += x[i] * x[i] / count;
    tiny += double(std::abs(x[i]) < 0.1) / count;
    neighbours += x[i] * x[i + 1] / count;
    columns += x[i] * x[i + count] / count;
  }
  for (const double zero : {mean, square - 1, neighbours, columns}) EXPECT_NEAR(zero, 0, 0.015);
  EXPECT_NEAR(tiny, std::erf(0.1 / std::sqrt(2.0)), 0.003);
  EXPECT_NEAR(machine.backend->dots(X, X)[0], square * count, 1e-6);
}

TEST(Kernels, HalvingSolvesWhatItAccepts)
{
  constexpr long order = 40;
  const chasebse::Machine machine = machineUnderTest();
  for (const double disorder : {0.0, 1e-6, 0.02, 10.0}) {
    const Matrix random = noise(order, order, 3);
    Matrix hermitian(order, order);
    Numbers entries(order * order);
    for (long j = 0; j < order; j++)
      for (long i = 0; i < order; i++) {
        const double turn = i == (j ^ 1) ? (i > j ? 1 : -1) / (1 + 0.1 * std::floor(double(j) / 4)) : 0;
        entries[i + j * order] = turn + disorder * (random(i, j) - random(j, i)).real();
        hermitian(i, j) = {0, entries[i + j * order]};
      }
    const Block C = machine.backend->fromHost(entries).reshaped(order, order);
    const Numbers values = skewEigenByHalving(*machine.backend, C), vectors = machine.backend->toHost(C);
    EXPECT_EQ(values.empty(), disorder > 1);
    EXPECT_EQ(vectors == entries, disorder > 1);
    const Values truth = hermitianEigenvalues(hermitian);
    for (size_t j = 0; j < values.size(); j++) {
      Matrix w(order, 1), expected(order, 1);
      for (long i = 0; i < order; i++) w(i, 0) = {vectors[i + 2 * j * order], vectors[i + (2 * j + 1) * order]};
      for (long i = 0; i < order; i++) expected(i, 0) = truth[order - 1 - j] * w(i, 0);
      EXPECT_NEAR(values[j], truth[order - 1 - j], 1e-14);
      EXPECT_LT(distance(hermitian * w, expected), 1e-13);
      EXPECT_NEAR((adjoint(w) * w)(0, 0).real(), 2, 1e-13);
    }
  }
}

TEST(Operator, ProductsMatchTheDefinition)
{
  const std::array<std::pair<Precision, double>, 5> precisions{{{Precision::FP64, 1e-13},
                                                                {Precision::FP32, 1e-5},
                                                                {Precision::TF32, 1e-3},
                                                                {Precision::BF16, 3e-3},
                                                                {Precision::Scaled16, 3e-4}}};
  for (const auto &[blocks, form] : everyPencil(dominant(evenly(2, 12, 277), 0.5)))
    for (const auto &[precision, accuracy] : precisions) {
      Rig rig(blocks, {form, Storage::Dense, precision == Precision::FP32}, precision);
      const chasebse::Space &space = rig.space;
      const Block Z = rig.space.randomStates(3), Y = space.states(3);
      const Block narrow = space.backend.duplicate(Z, rig.op.fastType()), product = space.states(3, narrow.type);
      const Matrix expected = rig.naiveProduct(rig.vectorsOf(Z));
      rig.op.applyExact(Z, Y);
      rig.op.applyFast(narrow, product);
      EXPECT_LT(distance(rig.vectorsOf(space.dual(Y)), expected), 1e-13);
      EXPECT_LT(distance(rig.vectorsOf(space.dual(product)), expected), accuracy);
      EXPECT_NEAR(rig.op.diagonal[100] * rig.op.survey.unit, rig.application.blocks.A(100, 100).real(), 1e-5);

      const chasebse::Indices entries{3, 4, 200, 276};
      EXPECT_LT(distance(rig.vectorsOf(space.dual(rig.op.exactColumns(entries))),
                         rig.naiveProduct(rig.vectorsOf(space.unitStates(entries, Type::Double)))),
                1e-13);

      // The basis relies on this estimate.
      space.backend.combine(Y, {{1, Y}, {-1, space.backend.duplicate(product, Type::Double)}});
      EXPECT_LT(space.norms(Y)[0], rig.op.fastError(space.norms(Z)[0], space.norms(product)[0]) / 2 + 1e-13);
    }
}

TEST(Operator, NoRankHoldsMoreThanItsShare)
{
  constexpr long order = 700;
  const Rig rig(dominant(evenly(2, 12, order), 0.5));
  const double tile = (complexBuild ? 16.0 : 8.0) * order * order / PetscGlobalSize;
  const double streamed = 8.0 * double(std::min<Index>(rig.space.backend.traits.panelWidth, 2 * order)) * 2 * order;
  const double probe = 2 * 16 * 8.0 * 2 * order / PetscGlobalSize; // It keeps 16 columns and their products.
  EXPECT_LT(double(rig.space.backend.peakBytes()), 1.1 * tile + probe + 1.5 * streamed / std::sqrt(PetscGlobalSize));
}

} // namespace
} // namespace test

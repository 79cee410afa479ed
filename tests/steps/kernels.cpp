// The back end and the operator against plain loops.
#include "backend/halving.hpp"
#include "steps/rig.hpp"

namespace test {
namespace {

using chasebse::Op;

TEST(Kernels, CombineAndPrecondition)
{
  Rig rig(dominant(evenly(2, 12, 37), 0.5));
  for (const Type type : {Type::Double, Type::Float}) {
    const double accuracy = type == Type::Double ? 1e-14 : 1e-6;
    const Block X = rig.space.randomColumns(4, type), Y = rig.space.states(2, type);
    const Matrix x = rig.gather(X);
    const Complex i(0, 1);
    const auto dual = [&](long row, long j) { return j % 2 ? i * x(row, j - 1) : -i * x(row, j + 1); };
    Matrix sum(37, 4), inverse(37, 4);
    const Numbers shifts{0.5, 0.9};
    for (long j = 0; j < 4; j++)
      for (long row = 0; row < 37; row++) {
        sum(row, j) = 2.0 * x(row, j) + double(j) * std::conj(x(row, j)) + (j < 2 ? 3.0 : 5.0) * i * x(row, j) +
                      7.0 * dual(row, j);
        const double d = rig.op.diagonal[row], shift = shifts[j / 2];
        inverse(row, j) = (x(row, j) + dual(row, j)) / 2.0 / (std::max(d - shift, 0.0) + 0.1) +
                          (x(row, j) - dual(row, j)) / 2.0 / (d + shift + 0.1);
      }
    rig.space.backend.combine(
        Y, {{2, X}, {Numbers{0, 1, 2, 3}, X, Op::Conjugate}, {Numbers{3, 5}, X, Op::J}, {7, X, Op::G}});
    EXPECT_LT(distance(rig.gather(Y), sum), accuracy);

    const chasebse::Preconditioner K{rig.op.localDiagonal(type), 0.1, true};
    const Block root = rig.space.states(2, type);
    rig.space.backend.precondition(K, chasebse::Power::Inverse, shifts, X, Y);
    EXPECT_LT(distance(rig.gather(Y), inverse), 10 * accuracy);
    rig.space.backend.precondition(K, chasebse::Power::SquareRoot, shifts, Y, root);
    rig.space.backend.precondition(K, chasebse::Power::SquareRoot, shifts, root, Y);
    EXPECT_LT(distance(rig.gather(Y), x), 30 * accuracy);
  }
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
  const std::array<std::pair<Precision, double>, 4> precisions{
      {{Precision::FP64, 1e-13}, {Precision::FP32, 1e-5}, {Precision::TF32, 1e-3}, {Precision::BF16, 3e-3}}};
  for (const Form form : {Form::Pair, Form::Hermitian})
    for (const auto &[precision, accuracy] : precisions) {
      Rig rig(dominant(evenly(2, 12, 277), 0.5), {form, Storage::Dense, precision == Precision::FP32}, precision);
      const Block X = rig.space.randomColumns(3), Y = rig.space.backend.block(X.rows, 3);
      const Block narrow = rig.space.backend.duplicate(X, rig.op.fastType()),
                  product = rig.space.backend.block(X.rows, 3, narrow.type);
      const Matrix expected = rig.naiveProduct(rig.gather(X));
      rig.op.applyExact(X, Y);
      rig.op.applyFast(narrow, product);
      EXPECT_LT(distance(rig.gather(Y), expected), 1e-13);
      EXPECT_LT(distance(rig.gather(product), expected), accuracy);
      EXPECT_NEAR(rig.op.diagonal[100] * rig.op.survey.unit, rig.application.blocks.A(100, 100).real(), 1e-5);
    }
}

TEST(Operator, NoRankHoldsMoreThanItsShare)
{
  constexpr long order = 700;
  const Rig rig(dominant(evenly(2, 12, order), 0.5));
  const double tile = 16.0 * order * order / PetscGlobalSize;
  const double streamed = 8.0 * double(std::min<Index>(rig.space.backend.traits.panelWidth, 2 * order)) * 2 * order;
  EXPECT_LT(double(rig.space.backend.peakBytes()), 1.1 * tile + 1.5 * streamed / std::sqrt(PetscGlobalSize));
}

} // namespace
} // namespace test

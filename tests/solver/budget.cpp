// The memory budget, and the choice of 16 bits.
#include "backend/host/free_memory.hpp"
#include "steps/rig.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <regex>

namespace test {
namespace {

double numberIn(const std::string &text, const std::string &pattern)
{
  std::smatch match;
  return std::regex_search(text, match, std::regex(pattern)) ? std::stod(match[1]) : NAN;
}

double megabytesHeld(const Application &application)
{
  PetscLogDouble bytes = 0;
  chasebse::check(EPSChaseBSEGetCount(application.eps, EPS_CHASEBSE_BYTES_HELD, &bytes));
  return 1e-6 * bytes;
}

// The largest error of the fast product with the states, as a share of the operator's estimate.
double errorOverEstimate(Rig &rig, const Block &Z)
{
  const chasebse::Space &space = rig.space;
  const Index count = space.count(Z);
  const Block Y = space.states(count), fast = space.states(count, rig.op.fastType());
  rig.op.applyExact(Z, Y);
  rig.op.applyFast(space.backend.duplicate(Z, fast.type), fast);
  const Numbers lengths = space.norms(Z), sizes = space.norms(Y);
  space.backend.combine(Y, {{1, Y}, {-1, space.backend.duplicate(fast, Type::Double)}});
  const Numbers errors = space.norms(Y);
  double most = 0;
  for (Index j = 0; j < count; j++)
    most = std::isnan(errors[j]) ? INFINITY : std::max(most, errors[j] / rig.op.fastError(lengths[j], sizes[j]));
  return most;
}

TEST(Budget, TheAmountThatARefusalNamesIsEnough)
{
  const Blocks blocks = dominant(evenly(2, 12, 300), 0.5);
  const char *filter = "-eps_chasebse_corrections 0 -eps_chasebse_precision fp64";
  for (const auto &[layout, method] : {std::pair{Layout{}, ""},
                                       {Layout{}, filter},
                                       {{Form::Hermitian, Storage::Dense, true}, ""},
                                       {{Form::Pair, Storage::RichShell}, ""}}) {
    Application application(blocks, layout);
    const std::string error = application.solve(20, format("-eps_chasebse_memory_budget 0.1 %s", method)).error;
    const double needed = numberIn(error, "needs ([0-9]+) MB");
    ASSERT_GT(needed, 0.1) << error;
    EXPECT_TRUE(
        application.isRight(application.solve(20, format("-eps_chasebse_memory_budget %g %s", needed, method)), 20));
    EXPECT_LE(megabytesHeld(application), needed);
    EXPECT_GT(megabytesHeld(application), needed / 8);
  }
}

TEST(Budget, ACopyThatDoesNotFitIsHeldInPart)
{
  Application application(dominant(evenly(2, 12, 900), 0.5));
  const std::string options = "-eps_chasebse_precision fp64 -eps_chasebse_warm_start 0 ";
  const Outcome whole = application.solve(3, options);
  EXPECT_TRUE(contains(whole.view, "held all of the tiles"));
  const double wholeCopy = megabytesHeld(application);
  const double needed =
      numberIn(application.solve(3, options + "-eps_chasebse_memory_budget 0.1").error, "needs ([0-9]+) MB");
  const double budget = std::max(needed, 0.7 * wholeCopy);
  const Outcome part = application.solve(3, options + format("-eps_chasebse_memory_budget %g", budget));
  ASSERT_EQ(part.values.size(), whole.values.size()) << part.error;
  for (size_t j = 0; j < part.values.size(); j++) EXPECT_NEAR(part.values[j], whole.values[j], tolerance);
  EXPECT_LE(megabytesHeld(application), budget);
  EXPECT_LT(numberIn(part.view, "held at least ([0-9]+)% of the tiles"), 100);
}

TEST(Budget, PanelsYieldToOtherBlocksOnOneRankAndComeBack)
{
  for (const auto &[blocks, form] : everyPencil(dominant(evenly(2, 12, 277), 0.5))) {
    Rig rig(blocks, {form});
    chasebse::Backend &backend = rig.space.backend;
    backend.budget = 40 * rig.op.copy().bytesOfAll(Precision::FP32);
    rig.op.assemble();
    const Block Z = rig.space.randomStates(2);
    const Index before = backend.heldBytes();
    if (PetscGlobalRank == PetscGlobalSize - 1) {
      const Block other = backend.block(Index(backend.unspentBytes()) / 8 + 1000, 1);
      EXPECT_LE(double(backend.heldBytes()), backend.budget);
    }
    EXPECT_LT(errorOverEstimate(rig, Z), 1);
    EXPECT_LT(rig.op.copy().shares.held, 1);
    EXPECT_EQ(backend.heldBytes(), before);
  }
}

TEST(Budget, TheDefaultHeedsTheTightestCgroup)
{
  const std::filesystem::path root = testing::TempDir() + format("chasebse-cgroups-%d", int(getpid()));
  const auto write = [&](const std::string &name, const std::string &text) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  write("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n");
  EXPECT_EQ(chasebse::freeMemory(root), 8000 * 1024);

  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/memory.max", "max\n");
  write("sys/fs/cgroup/job/memory.max", "5000\n");
  write("sys/fs/cgroup/job/memory.current", "3000\n");
  write("sys/fs/cgroup/job/memory.stat", "anon 2300\ninactive_file 500\nactive_file 200\n");
  EXPECT_EQ(chasebse::freeMemory(root), 2700);

  write("proc/self/cgroup", "5:cpu,cpuacct:/job\n4:memory:/unseen/container\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
  write("sys/fs/cgroup/memory/memory.usage_in_bytes", "1000\n");
  EXPECT_EQ(chasebse::freeMemory(root), 6000);
  std::filesystem::remove_all(root);
}

TEST(SixteenBits, AreChosenForALargeMatrixButNotWhereTheyRoundTooMuch)
{
  EXPECT_EQ(Rig(dominant(evenly(2, 12, 100), 0.5), {}, Precision::Automatic).op.precision, Precision::FP32);

  constexpr long order = complexBuild ? 900 : 1300;
  Blocks blocks{Matrix(order, order), Matrix(order, order)};
  const Matrix random = noise(order, order, 1);
  for (long j = 0; j < order; j++)
    for (long i = 0; i < order; i++) {
      blocks.A(i, j) = i == j ? 1 + 0.1 * double(i) : 1e-3 * (random(i, j) + std::conj(random(j, i)));
      blocks.B(i, j) = 1e-3 * (random(i, j) + random(j, i));
    }
  for (const double huge : {0.0, 40.0}) {
    blocks.A(order - 1, order - 2) = blocks.A(order - 2, order - 1) = huge;
    Rig rig(blocks, {}, Precision::Automatic);
    EXPECT_EQ(rig.op.precision, rig.space.backend.offered(Precision::Scaled16));
    if (rig.op.precision != Precision::Scaled16) return;
    EXPECT_EQ(rig.op.copy().shares.widened > 0, huge > 0);
    EXPECT_LT(rig.op.copy().rounding.norm * rig.op.survey.unit, 1e-3);
    EXPECT_LT(errorOverEstimate(rig, rig.space.unitStates({0, order - 3, order - 1}, Type::Double)), 1);
  }
}

// The guard relies on fastEpsilon() for the vector that suffers most.
TEST(SixteenBits, TheMeasuredRoundingCoversAHugeEntry)
{
  constexpr long order = 200;
  Blocks blocks = dominant(evenly(2, 12, order), 0.5);
  blocks.A(3, 150) = blocks.A(150, 3) = 1000;
  for (const auto &[problem, form] : everyPencil(blocks)) {
    Rig rig(problem, {form}, Precision::Scaled16);
    const chasebse::Space &space = rig.space;
    const Block Z = space.unitStates(chasebse::consecutive(0, space.order), Type::Double);
    EXPECT_LT(errorOverEstimate(rig, rig.space.randomStates(8)), 1);

    const Block E = space.states(space.order), fast = space.states(space.order, Type::Float);
    rig.op.applyExact(Z, E);
    rig.op.applyFast(space.backend.duplicate(Z, Type::Float), fast);
    space.backend.combine(E, {{1, E}, {-1, space.backend.duplicate(fast, Type::Double)}});
    const Matrix errors = rig.vectorsOf(E);
    EXPECT_LT(std::sqrt(hermitianEigenvalues(adjoint(errors) * errors).back()),
              2 * rig.op.fastEpsilon() * rig.op.survey.norm);
  }
}

} // namespace
} // namespace test

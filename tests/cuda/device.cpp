// What only the double can show of the CUDA back end, and that the double is as strict as it says.
#include "backend/cuda/cuda_backend.hpp"
#include "cuda/double/handles.hpp"
#include "steps/rig.hpp"

#include <csignal>

namespace test {
namespace {

using cuda_double::counts;
using cuda_double::settings;

class Device : public testing::Test {
protected:
  void TearDown() override
  {
    settings = {};
    EXPECT_EQ(counts.allocations, 0U);
  }

  static Outcome expectSolved(Layout layout = {}, const std::string &options = "")
  {
    Application application(dominant(evenly(2, 12, 90), 0.5), layout);
    Outcome outcome = application.solve(5, options);
    EXPECT_TRUE(application.isRight(outcome, 5));
    EXPECT_TRUE(contains(outcome.view, "CUDA back end"));
    return outcome;
  }
};

TEST_F(Device, TheNetworkFollowsTheMachine)
{
  const size_t before = counts.ncclCalls;
  EXPECT_TRUE(contains(expectSolved().view, PetscGlobalSize > 1 ? "NCCL" : "MPI"));
  EXPECT_EQ(counts.ncclCalls > before, PetscGlobalSize > 1);
  chasebse::destroyNcclCommunicators();
  settings.ncclStarts = PetscGlobalRank != 1;
  EXPECT_TRUE(contains(expectSolved().view, "MPI through the host"));
  settings.ncclStarts = settings.sharedDevice = true;
  EXPECT_TRUE(contains(expectSolved({Form::Whole}).view, "MPI through the host"));
  settings.gpuAwareMpi = true;
  EXPECT_TRUE(contains(expectSolved({Form::Whole}).view, "GPU-aware MPI"));
}

TEST_F(Device, NcclStartsOnceForAllSolves)
{
  chasebse::destroyNcclCommunicators();
  const size_t before = counts.ncclStarts;
  for (const Form form : {Form::Pair, Form::Whole}) expectSolved({form});
  EXPECT_EQ(counts.ncclStarts - before, PetscGlobalSize > 1 ? 1U : 0U);
}

TEST_F(Device, SumsOverlapTheProducts)
{
  const Blocks blocks = dominant(evenly(2, 12, 45), 0.5);
  for (const Blocks &entries : {blocks, blocks.realPart()}) {
    Rig rig(entries, {}, Precision::FP64);
    const Block Z = rig.space.randomStates(391), Y = rig.space.states(391);
    const size_t before = counts.overlaps;
    rig.op.applyFast(Z, Y);
    EXPECT_LT(distance(rig.vectorsOf(rig.space.dual(Y)), rig.naiveProduct(rig.vectorsOf(Z))), 1e-13);
    EXPECT_EQ(counts.overlaps > before, PetscGlobalSize > 1);
  }
}

TEST_F(Device, RanksMayNeedTheirSumsAtDifferentTimes)
{
  const chasebse::Machine machine = machineUnderTest();
  chasebse::Backend &backend = *machine.backend;
  const Block X = backend.fromHost({1});
  constexpr int sums = 6;
  for (int done = 1; done <= sums; done++) {
    machine.network->sum(X);
    backend.combine(X, {{2, X}});
    if (done % (PetscGlobalRank + 2) > 0) continue;
    EXPECT_EQ(backend.toHost(X)[0], std::pow(2 * PetscGlobalSize, done));
  }
  machine.network->team.agree();
  EXPECT_EQ(backend.toHost(X)[0], std::pow(2 * PetscGlobalSize, sums));
}

// Wherever it comes: with an empty backlog, while one fills, or while one is released.
TEST_F(Device, AFailedLaunchOnOneRankIsTheSameErrorOnAll)
{
  const Blocks blocks = dominant(evenly(2, 12, 60), 0.5);
  const size_t before = counts.launches;
  EXPECT_GT(Application(blocks).solve(3).reason, 0);
  const size_t launches = counts.launches - before;
  constexpr size_t tries = 12;
  for (size_t i = 1; i <= tries; i++) {
    if (PetscGlobalRank == PetscGlobalSize - 1) settings.failingLaunch = counts.launches + i * launches / tries;
    EXPECT_TRUE(contains(Application(blocks).solve(3).error, "CUDA failed")) << i;
  }
}

TEST(DoublePool, JoinsWhatComesBackWithinEachSlab)
{
  constexpr Index unit = chasebse::Pool::alignment;
  std::array<std::byte, 6 * unit> memory{};
  chasebse::Pool pool;
  pool.add(memory.data(), 3 * unit);
  pool.add(&memory[3 * unit], 3 * unit);
  std::vector<void *> blocks;
  while (void *block = pool.take(1)) blocks.push_back(block);
  ASSERT_EQ(blocks.size(), 6U);
  for (const size_t i : {0, 2, 3, 4}) pool.give(&memory[i * unit]);
  EXPECT_EQ(pool.take(3 * unit), nullptr);
  EXPECT_EQ(pool.idleBytes(), 0);
  pool.give(&memory[unit]);
  EXPECT_EQ(pool.take(unit + 1), &memory[3 * unit]);
  EXPECT_EQ(pool.removeIdle(), std::vector<void *>{memory.data()});
  EXPECT_EQ(pool.take(1), nullptr);
}

TEST_F(Device, EveryPrecision)
{
  for (const char *precision : {"FP64", "FP32", "TF32", "BF16"})
    EXPECT_TRUE(contains(expectSolved({}, format("-eps_chasebse_precision %s", precision)).view,
                         format("tiles in %s", precision)));
  EXPECT_TRUE(contains(expectSolved({}, "-eps_chasebse_precision scaled16").view, "tiles in 16 bits"));
  settings.generation = 7;
  EXPECT_TRUE(contains(expectSolved({}, "-eps_chasebse_precision bf16").view, "tiles in FP32"));
}

TEST_F(Device, VectorsOnTheHost)
{
  settings.hostVectors = true;
  expectSolved({Form::Nest});
}

TEST_F(Device, BlockProductOnTheHost)
{
  settings.hostProducts = true;
  expectSolved({Form::Pair, Storage::RichShell});
}

TEST_F(Device, NoRoomForTheEigenvectorsOnOneRank)
{
  Application application(dominant(evenly(2, 12, 90), 0.5));
  if (PetscGlobalRank == PetscGlobalSize - 1) settings.capacity = 1000;
  EXPECT_TRUE(contains(application.solve(5).error, "Out of device memory: the eigenvectors"));
}

// What happens between two calls of the monitor is one iteration.
TEST_F(Device, AnIterationAllocatesNothingAndRarelyInvolvesTheHost)
{
  struct Log {
    std::vector<cuda_double::Counts> iterations;
    PetscInt states = 0;
  };
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt states,
                          void *log) {
    static_cast<Log *>(log)->iterations.push_back(counts);
    static_cast<Log *>(log)->states = states;
    counts.toHost = counts.largestTransfer = counts.mallocs = counts.hostCollectives = counts.synchronisations = 0;
    return PetscErrorCode(PETSC_SUCCESS);
  };
  struct Case {
    const char *options;
    size_t hostCollectives, synchronisations;
  };
  const std::string start = singleBuild ? " -eps_chasebse_start random" : ""; // or one iteration would be enough
  const size_t slack = singleBuild || !complexBuild ? 2 : 1; // a random start or a second lane takes more
  for (const Case most : {Case{"", 16, 16}, Case{"-eps_chasebse_corrections 0", 27, 26}}) {
    Log log;
    Application application(dominant(evenly(2, 12, 400), 0.3));
    check(EPSMonitorSet(application.eps, monitor, &log, nullptr));
    EXPECT_GT(application.solve(60, most.options + start).reason, 0);
    ASSERT_GT(log.iterations.size(), 1U);
    const size_t column = 2 * sizeof(double) * log.states; // one number for each real column
    for (size_t i = 1; i < log.iterations.size(); i++) {
      const cuda_double::Counts &used = log.iterations[i];
      EXPECT_LE(used.largestTransfer, sizeof(chasebse::CgState) * log.states);
      EXPECT_LE(used.toHost, 40 * column); // the projected matrix alone would be 2 k of them
      EXPECT_EQ(used.mallocs, 0U);
      EXPECT_LE(used.hostCollectives, slack * most.hostCollectives);
      EXPECT_LE(used.synchronisations, slack * most.synchronisations);
    }
  }
}

TEST_F(Device, TheSolversCountersAgreeWithTheDouble)
{
  Rig rig(dominant(evenly(2, 12, 45), 0.5));
  const chasebse::Network &network = rig.space.network;
  const auto differences = [&] {
    const auto &tally = rig.space.backend.tally;
    return std::array{
        Index(counts.hostCollectives) - network.hostCollectives(), Index(counts.ncclCalls) - network.operations(),
        Index(counts.synchronisations) - tally.synchronisations, Index(counts.mallocs) - tally.allocations};
  };
  rig.space.team.agree();
  const auto before = differences();
  const Block Z = rig.space.randomStates(3, rig.op.fastType()), Y = rig.space.states(3, Z.type);
  rig.op.applyFast(Z, Y);
  rig.space.team.reduce(rig.space.norms(Y));
  EXPECT_TRUE(rig.space.backend.hasRoom(Index(5) << 20U));
  EXPECT_EQ(differences(), before);
}

TEST_F(Device, RunningOutOfMemoryOnOneRank)
{
  Application application(dominant(evenly(2, 12, 90), 0.5));
  const size_t matrices = 2 * sizeof(PetscScalar) * 90 * (90 / PetscGlobalSize);
  for (const size_t room : {0, 20000, 60000}) {
    if (PetscGlobalRank == PetscGlobalSize - 1) settings.capacity = matrices + room;
    EXPECT_TRUE(contains(application.solve(5).error, "Out of device memory"));
  }
  settings = {};
  EXPECT_TRUE(application.isRight(application.solve(5), 5));
}

TEST(DoubleDeathTest, RefusesWhatADeviceWould)
{
  using namespace cuda_double;
  double *device = nullptr;
  std::array<double, 16> host{1};
  ASSERT_EQ(cudaMalloc(reinterpret_cast<void **>(&device), 48 * sizeof *device), cudaSuccess);
  const auto gemm = [&](const double *A, int lda, cudaDataType type,
                        cublasPointerMode_t mode = CUBLAS_POINTER_MODE_HOST) {
    cublasSetPointerMode(blasHandle(), mode);
    cublasGemmEx(blasHandle(), CUBLAS_OP_N, CUBLAS_OP_N, 4, 4, 4, host.data(), A, type, lda, device + 16, CUDA_R_64F, 4,
                 host.data(), device + 32, CUDA_R_64F, 4, CUBLAS_COMPUTE_64F, CUBLAS_GEMM_DEFAULT);
  };
  EXPECT_DEATH(gemm(host.data(), 4, CUDA_R_64F), "host pointer");
  EXPECT_DEATH(gemm(device, 3, CUDA_R_64F), "leading dimension");
  EXPECT_DEATH(gemm(device, 40, CUDA_R_64F), "out of its allocation");
  EXPECT_DEATH(gemm(device, 4, CUDA_R_32F), "types");
  EXPECT_DEATH(gemm(device, 4, CUDA_R_64F, CUBLAS_POINTER_MODE_DEVICE), "pointer mode");
  EXPECT_DEATH(cusolverDnXpotrf(solverHandle(), nullptr, CUBLAS_FILL_MODE_LOWER, 4, CUDA_R_64F, device, 4, CUDA_R_64F,
                                device + 16, 8, host.data(), 128, nullptr),
               "too short");
  EXPECT_DEATH((std::signal(SIGSEGV, SIG_DFL), host[1] = *static_cast<volatile double *>(device)), "");

  cudaMemcpyAsync(device, host.data(), sizeof *device, cudaMemcpyHostToDevice, stream());
  cudaMemcpyAsync(&host[1], device, sizeof *device, cudaMemcpyDeviceToHost, stream());
  EXPECT_TRUE(std::isnan(host[1]));
  cudaStreamSynchronize(stream());
  EXPECT_EQ(host[1], 1);
  cudaFree(device);
}

} // namespace
} // namespace test

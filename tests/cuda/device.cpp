// What only the double can show of the CUDA back end, and that the double is as strict as it says.
#include "cuda/double/handles.hpp"
#include "support/application.hpp"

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
  settings.ncclStarts = PetscGlobalRank != 1;
  EXPECT_TRUE(contains(expectSolved().view, "MPI through the host"));
  settings.ncclStarts = settings.sharedDevice = true;
  EXPECT_TRUE(contains(expectSolved({Form::Whole}).view, "MPI through the host"));
  settings.gpuAwareMpi = true;
  EXPECT_TRUE(contains(expectSolved({Form::Whole}).view, "GPU-aware MPI"));
}

TEST_F(Device, EveryPrecision)
{
  for (const char *precision : {"FP64", "FP32", "TF32", "BF16"})
    EXPECT_TRUE(contains(expectSolved({}, format("-eps_chasebse_precision %s", precision)).view,
                         format("tiles in %s", precision)));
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

// The transfers between two calls of the monitor, which are those of one iteration.
TEST_F(Device, AnIterationMovesOnlyAFewNumbersForEachState)
{
  struct Log {
    std::vector<cuda_double::Counts> iterations;
    PetscInt states = 0;
  };
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt states,
                          void *log) {
    static_cast<Log *>(log)->iterations.push_back(counts);
    static_cast<Log *>(log)->states = states;
    counts.toHost = counts.largestTransfer = 0;
    return PetscErrorCode(PETSC_SUCCESS);
  };
  const std::string start = singleBuild ? " -eps_chasebse_start random" : ""; // or one iteration would be enough
  for (const char *options : {"", "-eps_chasebse_corrections 0"}) {
    Log log;
    Application application(dominant(evenly(2, 12, 400), 0.3));
    check(EPSMonitorSet(application.eps, monitor, &log, nullptr));
    EXPECT_GT(application.solve(60, options + start).reason, 0);
    ASSERT_GT(log.iterations.size(), 1U);
    const size_t column = 2 * sizeof(double) * log.states; // one number for each real column
    for (size_t i = 1; i < log.iterations.size(); i++) {
      EXPECT_LE(log.iterations[i].largestTransfer, 2 * column);
      EXPECT_LE(log.iterations[i].toHost, 40 * column); // the projected matrix alone would be 2 k of them
    }
  }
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

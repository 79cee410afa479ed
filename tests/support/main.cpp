// All ranks run every test. Only the first reports success; any rank reports a failure.
#include "support/device.hpp"

#include <gtest/gtest.h>
#include <slepcchasebse.h>

namespace {

class Failures final : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult &result) override
  {
    if (result.failed())
      std::printf("[rank %d] %s:%d: %s\n", PetscGlobalRank, result.file_name(), result.line_number(), result.summary());
  }
};

} // namespace

int main(int argc, char **argv)
{
  testing::InitGoogleTest(&argc, argv);
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(EPSChaseBSERegister());
  test::setUpDevice();
  testing::TestEventListeners &listeners = testing::UnitTest::GetInstance()->listeners();
  if (PetscGlobalRank > 0) {
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new Failures);
  }
  const int status = RUN_ALL_TESTS();
  PetscCall(SlepcFinalize());
  return status || testing::UnitTest::GetInstance()->test_to_run_count() == 0;
}

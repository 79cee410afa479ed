// PETSc does not see the memory of our blocks. The linker sends the host back end's requests here (--wrap), and every
// test must end with all of it given back.
#include "backend/host/host.hpp"

#include <gtest/gtest.h>
#include <sys/mman.h>

#include <map>
#include <mutex>

namespace {

class Ledger {
public:
  void enter(void *memory, size_t bytes)
  {
    const std::lock_guard lock(mutex);
    sizes[memory] = bytes;
  }

  void strike(void *memory)
  {
    const std::lock_guard lock(mutex);
    sizes.erase(memory);
  }

  size_t bytes()
  {
    const std::lock_guard lock(mutex);
    size_t sum = 0;
    for (const auto &[memory, size] : sizes) sum += size;
    return sum;
  }

private:
  std::mutex mutex;
  std::map<void *, size_t> sizes;
} ledger;

class Auditor final : public testing::EmptyTestEventListener {
  void OnTestStart(const testing::TestInfo &) override { before = ledger.bytes(); }
  void OnTestEnd(const testing::TestInfo &) override { EXPECT_EQ(ledger.bytes(), before) << "blocks have leaked"; }

  size_t before = 0;
};

[[maybe_unused]] const bool audited = (testing::UnitTest::GetInstance()->listeners().Append(new Auditor), true);

TEST(Leaks, SmallAndLargeBlocksAreSeen)
{
  chasebse::HostBackend backend;
  for (const chasebse::Index rows : {10, 1'000'000}) {
    const size_t before = ledger.bytes();
    const chasebse::Block block = backend.block(rows, 1);
    EXPECT_GE(ledger.bytes(), before + rows * sizeof(double));
  }
}

} // namespace

extern "C" {

int __real_posix_memalign(void **, size_t, size_t);
void __real_free(void *);
void *__real_mmap(void *, size_t, int, int, int, off_t);
int __real_munmap(void *, size_t);

int __wrap_posix_memalign(void **memory, size_t alignment, size_t bytes)
{
  const int status = __real_posix_memalign(memory, alignment, bytes);
  if (status == 0) ledger.enter(*memory, bytes);
  return status;
}

void __wrap_free(void *memory)
{
  ledger.strike(memory);
  __real_free(memory);
}

void *__wrap_mmap(void *place, size_t bytes, int protection, int flags, int file, off_t offset)
{
  void *memory = __real_mmap(place, bytes, protection, flags, file, offset);
  if (memory != MAP_FAILED) ledger.enter(memory, bytes);
  return memory;
}

int __wrap_munmap(void *memory, size_t bytes)
{
  ledger.strike(memory);
  return __real_munmap(memory, bytes);
}
}

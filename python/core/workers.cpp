#include "workers.hpp"

#include "backend/host/threads.hpp"

#include <petscblaslapack.h>

#include <dlfcn.h>
#include <sys/mman.h>

#if defined(_OPENMP)
  #include <omp.h>
#endif

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <mutex>
#include <new>
#include <vector>

namespace chasebse::python {
namespace {

// A thread takes a buffer of OpenBLAS of up to 128 MiB, a stack, and an arena of malloc() of 64 MiB.
constexpr size_t bytesOfAThread = size_t(208) << 20U;
constexpr PetscBLASInt warmingOrder = 128; // OpenBLAS multiplies smaller matrices without its buffer.
constexpr int briefBlocktime = 1;          // in ms. It bridges the pauses between our own parallel loops.

#if defined(_OPENMP)
int mostThreads() { return omp_get_max_threads(); }
void endThreads() { omp_pause_resource_all(omp_pause_soft); }
#else
int mostThreads() { return 1; }
void endThreads() {}
#endif

void multiplyZeros()
{
  const PetscBLASInt n = warmingOrder;
  const PetscScalar one = 1;
  std::vector<PetscScalar> factor(size_t(n) * n), product(factor);
  BLASgemm_("N", "N", &n, &n, &n, &one, factor.data(), &n, factor.data(), &n, &one, product.data(), &n);
}

} // namespace

void requireRoom(size_t bytes)
{
  void *trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (trial == MAP_FAILED) throw std::bad_alloc();
  munmap(trial, bytes);
}

BriefSpinning::BriefSpinning()
{
  const auto getBlocktime = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "kmp_get_blocktime"));
  if (!getBlocktime || std::getenv("KMP_BLOCKTIME") || std::getenv("OMP_WAIT_POLICY")) return;
  blocktime = getBlocktime();
  setBlocktime = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "kmp_set_blocktime"));
  if (setBlocktime) setBlocktime(std::min(blocktime, briefBlocktime));
}

BriefSpinning::~BriefSpinning()
{
  if (setBlocktime) setBlocktime(blocktime);
}

// OpenBLAS maps a buffer for each call that overlaps with others, and keeps it. So all threads multiply until the last
// one has finished a product.
Workers::Workers()
{
  requireRoom(bytesOfAThread * size_t(mostThreads()));
  // A pool of OpenBLAS's own takes its buffers only once, and would spin beside each solve if we woke it again.
  static std::once_flag pool;
  std::call_once(pool, multiplyZeros);
  const SerialBlas serial;
  std::atomic<int> unfinished = 0;
#pragma omp parallel
  {
    unfinished++;
#pragma omp barrier
    multiplyZeros();
    unfinished--;
    while (unfinished > 0) multiplyZeros();
  }
}

Workers::~Workers() { endThreads(); }

} // namespace chasebse::python

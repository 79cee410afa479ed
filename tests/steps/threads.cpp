// How the ranks of a node divide its cores.
#include "backend/host/threads.hpp"
#include "support/lacks.hpp"

#include "support/application.hpp"

#include <dlfcn.h>
#include <sched.h>

namespace test {
namespace {

using chasebse::ranksSharingCores;
using chasebse::Team;
using chasebse::ThreadShare;

class Threads : public testing::Test {
protected:
  void SetUp() override
  {
    sched_getaffinity(0, sizeof original, &original);
    for (int core = 0; core < CPU_SETSIZE; core++)
      if (CPU_ISSET(core, &original)) cores.push_back(core);
    if (const char *value = std::getenv("OMP_NUM_THREADS")) variable = value;
    unsetenv("OMP_NUM_THREADS");
  }

  void TearDown() override
  {
    sched_setaffinity(0, sizeof original, &original);
    if (variable) setenv("OMP_NUM_THREADS", variable->c_str(), 1);
  }

  cpu_set_t original{};
  std::vector<int> cores;
  std::optional<std::string> variable;
};

TEST_F(Threads, UnboundRanksShareAllCoresWhateverTheirTeam)
{
  EXPECT_EQ(ranksSharingCores(Team(PETSC_COMM_WORLD)), PetscGlobalSize);
  EXPECT_EQ(ranksSharingCores(Team(PETSC_COMM_SELF)), PetscGlobalSize);
}

TEST_F(Threads, BoundRanksShareOnlyTheirOwnCores)
{
  const int count = int(cores.size()), place = PetscGlobalRank % count;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(cores[place], &one);
  sched_setaffinity(0, sizeof one, &one);
  EXPECT_EQ(ranksSharingCores(Team(PETSC_COMM_WORLD)), (PetscGlobalSize - place + count - 1) / count);
  EXPECT_LE(ranksSharingCores(Team(PETSC_COMM_SELF)), (PetscGlobalSize + count - 1) / count);

  cpu_set_t after;
  sched_getaffinity(0, sizeof after, &after);
  EXPECT_TRUE(CPU_EQUAL(&after, &one));
}

TEST_F(Threads, OnlyTheDefaultIsDivided)
{
  const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_num_threads"));
  const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_max_threads"));
  if (!set || !get) END_FOR_LACK_OF("OpenMP");
  const int before = get(), count = int(cores.size());
  set(count);
  EXPECT_EQ(ThreadShare(2).threads, std::max(1, count / 2));
  EXPECT_EQ(get(), count);
  set(count + 4);
  EXPECT_EQ(ThreadShare(2).threads, count + 4);
  set(before);
}

} // namespace
} // namespace test

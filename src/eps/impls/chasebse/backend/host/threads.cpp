#include "backend/host/threads.hpp"

#if defined(_OPENMP)
  #include <dlfcn.h>
  #include <omp.h>
#endif

#if defined(__linux__)
  #include <sched.h>
#endif

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace chasebse {
namespace {

// Ranks outside the team cannot be asked, but the launcher has counted them.
int launchedOnNode()
{
  for (const char *name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE",
                           "PALS_LOCAL_SIZE", "SLURM_STEP_TASKS_PER_NODE"})
    if (const char *count = std::getenv(name)) return int(std::strtol(count, nullptr, 10));
  return 1;
}

} // namespace

#if defined(__linux__)
int ranksSharingCores(const Team &team)
{
  cpu_set_t mine, allowed; // to this rank, and to the job
  if (sched_getaffinity(0, sizeof mine, &mine)) std::memset(&mine, 0xff, sizeof mine);

  std::vector<int> users(CPU_SETSIZE);
  for (int core = 0; core < CPU_SETSIZE; core++) users[core] = CPU_ISSET(core, &mine) ? 1 : 0;
  int teamOnNode = 1, sharers = 1;
  if (team.size > 1) {
    MPI_Comm node = MPI_COMM_NULL;
    team.agree();
    checkMpi(MPI_Comm_split_type(team.comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    MPI_Comm_size(node, &teamOnNode);
    const int status = MPI_Allreduce(MPI_IN_PLACE, users.data(), CPU_SETSIZE, MPI_INT, MPI_SUM, node);
    MPI_Comm_free(&node);
    checkMpi(status);
  }
  for (int core = 0; core < CPU_SETSIZE; core++)
    if (CPU_ISSET(core, &mine)) sharers = std::max(sharers, users[core]);

  int everyone = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &everyone);
  const int launched = std::min(launchedOnNode(), everyone);
  if (team.size == everyone || launched <= teamOnNode) return sharers;

  // We take the others to be spread evenly over the cores of the job. Asked for all, the kernel grants those.
  std::memset(&allowed, 0xff, sizeof allowed);
  if (sched_setaffinity(0, sizeof allowed, &allowed) || sched_getaffinity(0, sizeof allowed, &allowed)) allowed = mine;
  sched_setaffinity(0, sizeof mine, &mine);
  return std::max(sharers, (launched * CPU_COUNT(&mine) + CPU_COUNT(&allowed) - 1) / CPU_COUNT(&allowed));
}
#else
int ranksSharingCores(const Team &team) { return std::max(team.ranksOnNode(), launchedOnNode()); }
#endif

#if defined(_OPENMP)
namespace {

struct OpenBlas {
  template <class Function> static Function *find(const char *name)
  {
    return reinterpret_cast<Function *>(dlsym(RTLD_DEFAULT, name));
  }

  int (*kind)() = find<int()>("openblas_get_parallel");
  int (*threads)() = find<int()>("openblas_get_num_threads");
  void (*setThreads)(int) = find<void(int)>("openblas_set_num_threads");
  bool ownPool = kind && threads && setThreads && kind() == 1;
  bool threadsChosen = std::getenv("OMP_NUM_THREADS") != nullptr;
};

const OpenBlas &openBlas()
{
  static const OpenBlas library;
  return library;
}

} // namespace

ThreadShare::ThreadShare(int sharers) : before(omp_get_max_threads()), threads(before)
{
  // OpenMP's default is a thread for each core that this rank may use. Any other number is the application's.
  if (sharers == 1 || std::getenv("OMP_NUM_THREADS") || before != omp_get_num_procs()) return;
  threads = std::max(1, before / sharers);
  omp_set_num_threads(threads);
  if (!openBlas().ownPool || openBlas().threads() <= threads) return;
  blasBefore = openBlas().threads();
  openBlas().setThreads(threads);
}

ThreadShare::~ThreadShare()
{
  omp_set_num_threads(before);
  if (blasBefore) openBlas().setThreads(blasBefore);
}

SerialBlas::SerialBlas(bool wanted)
{
  const bool leftToBlas = omp_get_max_threads() == 1 && openBlas().threadsChosen;
  if (!wanted || leftToBlas || !openBlas().ownPool) return;
  before = openBlas().threads();
  threads = omp_get_max_threads();
  openBlas().setThreads(1);
}

SerialBlas::~SerialBlas()
{
  if (before) openBlas().setThreads(before);
}
#else
ThreadShare::ThreadShare(int) {}
ThreadShare::~ThreadShare() = default;
SerialBlas::SerialBlas(bool) {}
SerialBlas::~SerialBlas() = default;
#endif

} // namespace chasebse

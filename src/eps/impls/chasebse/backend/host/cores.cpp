#include "backend/host/threads.hpp"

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
  if (PetscDefined(HAVE_MPIUNI)) everyone = launchedOnNode(); // The application may have an MPI that PETSc lacks.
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

} // namespace chasebse

/* A waiting rank of MPICH spins through its time slice, even while the rank that it waits for has no core, and no
   setting stops that. Each turn of its loop polls UCX, so preloading this makes it give way. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker)
{
  static unsigned (*poll)(void *);
  if (!poll) poll = (unsigned (*)(void *))dlsym(RTLD_NEXT, "ucp_worker_progress");
  if (!poll) poll = (unsigned (*)(void *))dlsym(dlopen("libucp.so.0", RTLD_LAZY), "ucp_worker_progress"); /* Python */
  const unsigned events = poll(worker);
  if (!events) sched_yield();
  return events;
}

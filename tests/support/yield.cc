// Preloaded into the tests under MPICH, whose ranks spin while they wait. With more ranks than cores, every message
// would cost a time slice. This gives up the core whenever UCX finds nothing to do, as Open MPI's yield_when_idle does.
#include <dlfcn.h>
#include <sched.h>

extern "C" unsigned ucp_worker_progress(void *worker) {
  static const auto progress = reinterpret_cast<unsigned (*)(void *)>(dlsym(RTLD_NEXT, "ucp_worker_progress"));
  const unsigned n_events = progress(worker);
  if (n_events == 0)
    sched_yield();
  return n_events;
}

#include "launcher.h"

#include <array>
#include <cstdlib>

#include "tawara/base/error.h"
#include "tawara/base/mpi.h"

namespace tawara::launcher {
namespace {

struct Launcher {
  const char *name, *rank, *size;
};

/// Slurm comes last, since the others inherit its variables.
constexpr std::array launchers{Launcher{"Open MPI's mpirun", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                               Launcher{"a launcher for MPICH or Intel MPI", "PMI_RANK", "PMI_SIZE"},
                               Launcher{"Slurm's srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}};

#ifdef OPEN_MPI
constexpr const char *own_mpi = "Open MPI", *own_launcher = "mpirun.openmpi";
#else
constexpr const char *own_mpi = "MPICH", *own_launcher = "mpiexec.mpich";
#endif

long number(const char *variable) {
  const char *value = std::getenv(variable);
  return value == nullptr ? -1 : std::strtol(value, nullptr, 10);
}

const Launcher *launcher_in_use() {
  for (const Launcher &launcher : launchers)
    if (number(launcher.size) > 0)
      return &launcher;
  return nullptr;
}

} // namespace

bool is_spare_rank() {
  const Launcher *launcher = launcher_in_use();
  return number(launcher != nullptr ? launcher->rank : "PMIX_RANK") > 0;
}

void check(MPI_Comm world) {
  const Launcher *launcher = launcher_in_use();
  if (launcher != nullptr && number(launcher->size) > 1 && mpi::size(world) == 1)
    throw InputError(
        "{0} copies were started by {1}, but they cannot reach each other: this Tawara is built for {2}. Use that "
        "MPI's launcher ({3} on Debian), or another --mpi option of srun. If separate runs are meant, unset {4} for "
        "each.",
        number(launcher->size), launcher->name, own_mpi, own_launcher, launcher->size);
}

} // namespace tawara::launcher

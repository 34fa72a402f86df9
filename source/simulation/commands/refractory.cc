#include "commands.h"
#include "tawara/base/error.h"

namespace tawara {

int run_refractory_command(const Arguments &, MPI_Comm) { throw InputError("This command is not built yet."); }

} // namespace tawara

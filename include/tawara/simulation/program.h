#pragma once

namespace tawara {

/// The whole command-line program. Returns its exit status.
int run_program(int argc, char **argv);

} // namespace tawara

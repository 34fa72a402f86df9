#pragma once

#include "tawara/simulation/settings.h"

/// The fibres' part in a run. Everything here is collective. With an empty `directory`, nothing is written.
namespace tawara::fiber_run {

/// Whether the parameters ask for fibres and for nothing else.
bool is_alone(const Settings &settings);
/// Whether the keys of either the tissue or the fibres give a mesh.
bool has_mesh(const Settings &settings);

/// That of "Electrophysiology", or that of "Fiber generation" where only it gives a mesh. Warns of keys that differ.
fem::Discretization discretization_in_use(const Settings &settings);
/// Generates and writes them.
void run_alone(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm);

/// On the mesh of "Electrophysiology", or else that of "Fiber generation", with the fields that the fibres need.
/// A trial does without the partition file, which it might have to write.
fem::Space make_space(const Settings &settings, MPI_Comm comm, bool is_trial = false);

/// The fibres for these volumes, also written to `directory` if that is asked for.
fibers::Field make_field(const Settings &settings, const fem::Space &space, const std::vector<tissue::Volume> &volumes,
                         const std::filesystem::path &directory);

} // namespace tawara::fiber_run

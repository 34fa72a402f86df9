#pragma once

#include "setup.h"
#include "tawara/output/report.h"

/// What the report of a run says about its input.
namespace tawara::run_report {

/// What is known before there is a mesh.
output::Report begin(const Settings &settings, const std::filesystem::path &directory);
/// Adds the mesh, the volumes, the stimuli and the solver.
void describe(const Setup &setup, output::Report &report);
/// Collective.
output::Camera make_camera(const Settings &settings, const Setup &setup);

} // namespace tawara::run_report

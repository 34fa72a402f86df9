#pragma once

#include "setup.h"
#include "tawara/output/report.h"

/// What the report of a run says about its input.
namespace tawara::run_report {

/// What is known before there is a mesh.
output::Report begin(const Settings &settings, const std::filesystem::path &directory);
/// Adds the mesh, the volumes, the stimuli, the solver and the network.
void describe(const Setup &setup, output::Report &report);
/// For the tissue, and for the network. Collective.
output::Camera make_camera(const Settings &settings, const Setup &setup);
output::Camera make_network_camera(const Settings &settings, const Setup &setup);
/// From the times of an ActivationMap.
output::Exhibits::Map activation_map(std::vector<double> times);

} // namespace tawara::run_report

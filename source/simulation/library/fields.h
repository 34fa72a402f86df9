#pragma once

#include "simulation/setup.h"

/// The tissue's fields at the owned nodes, as Simulation gives and takes them. Everything here is collective.
namespace tawara::library {

void write_potential(Setup &setup, std::span<const double> values);
std::vector<double> read_state(const Settings &settings, const Setup &setup, const std::string &name);
void write_state(const Settings &settings, const Setup &setup, const std::string &name, std::span<const double> values);
std::vector<double> read_phi(const Setup &setup);

} // namespace tawara::library

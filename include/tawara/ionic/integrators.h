#pragma once

#include <string>
#include <vector>

namespace tawara::ionic {

/// The values of Integrator::method. The first is "BDF", the tissue's own formula. Other spellings follow after bars,
/// as Section::add_choice takes them.
const std::vector<std::string> &integrator_names();

/// The first spelling.
std::string integrator_name(int method);

/// Whether the fastest gate limits its step.
bool is_explicit_in_gates(int method);

} // namespace tawara::ionic

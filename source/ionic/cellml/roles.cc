#include "roles.h"

#include <cmath>

#include "role_search.h"

namespace tawara::ionic::cellml {

Roles find_roles(System &system, const CellmlRequest &request) {
  std::erase_if(system.algebraic, [&](const int k) {
    Variable &variable = system.variables[k];
    if (!system.graph.is_constant(variable.definition) || !std::isfinite(system.graph[variable.definition].value))
      return false;
    variable.initial = system.graph[variable.definition].value;
    variable.definition = none;
    return true;
  });
  Roles roles;
  find_potential(system, request, roles);
  find_stimulus(system, request, roles);
  find_calcium(system, request, roles);
  return roles;
}

} // namespace tawara::ionic::cellml

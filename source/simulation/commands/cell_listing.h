#pragma once

#include <string>

#include "tawara/ionic/model.h"

namespace tawara::cell {

/// Tables of the cell's states, constants, choices and outputs, with their values and units.
std::string list_variables(const ionic::Cell &cell);

} // namespace tawara::cell

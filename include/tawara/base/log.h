#pragma once

#include <string>
#include <vector>

#include "tawara/base/types.h"

/// Messages for the user. Only rank 0 prints, so call these on every rank or on rank 0.
namespace tawara::log {

/// A line of the run's narrative, on standard output.
void info(const std::string &line);
/// Something that was done on the user's behalf, on standard error.
void note(const std::string &message);
/// Something that is probably a mistake, on standard error and in the summary.
void warning(const std::string &message);
/// Every warning so far.
const std::vector<std::string> &warnings();

/// "(1, 2, 3) mm" for a point in metres.
std::string in_mm(const Point &point);
/// "x = 0..20, y = 0..7, z = 0..3 mm" for a box in metres.
std::string in_mm(const Bounds &bounds);

} // namespace tawara::log

#pragma once

#include "tawara/parameters/reader.h"
#include "tawara/simulation/settings.h"

/// A volume's three conductivities as D in m^2/s, in whichever form its keys give them. Fields are left out.
namespace tawara::calibration {

inline constexpr std::array direction_names{"f0", "s0", "n0"};

/// The positions of the volumes with these labels or, with none, of all that conduct. Refuses a volume whose
/// conductivities are not three numbers that can be scaled.
std::vector<std::size_t> choose_volumes(const Settings &settings, const std::vector<std::string> &labels);

Point diffusivities(const tissue::ConductivitySettings &settings);
/// The two domains keep their ratios.
void set_diffusivities(tissue::ConductivitySettings &settings, const Point &values);

/// Prints the conductivities of these volumes as a piece of a parameter file.
void print_lines_to_paste(const Settings &settings, const std::vector<std::size_t> &volumes, parameters::Format format);

} // namespace tawara::calibration

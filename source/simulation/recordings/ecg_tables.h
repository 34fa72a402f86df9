#pragma once

#include "recording.h"
#include "sensors.h"

namespace tawara::ecg {

/// Times are the same if they differ by less than this many time steps.
constexpr double slack = 1e-4;

/// A combination of the electrodes' potentials.
struct Signal {
  std::string name;
  std::vector<std::pair<std::size_t, double>> terms; ///< Electrodes and their factors.
};

/// A file with a column for each signal.
struct Table {
  std::string title;
  std::filesystem::path file;
  output::Exhibits::Chart::Style style;
  std::vector<Signal> signals{};
};

/// Writes rows at the multiples of `interval`, or for every step if that is 0.
std::unique_ptr<Recording> record(const Settings &settings, const Setup &setup, Sensors sensors,
                                  std::vector<Table> tables, double interval);

} // namespace tawara::ecg

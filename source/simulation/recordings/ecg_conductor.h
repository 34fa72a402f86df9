#pragma once

#include "ecg_tables.h"

namespace tawara::ecg {

enum class Conductor { automatic, unbounded, meshed };

/// The electrodes of all tables, each with the key that gave it.
struct Places {
  std::vector<Point> points;
  std::vector<const parameters::Key *> keys;

  /// Returns the electrode's number.
  std::size_t add(const Point &point, const parameters::Key &key) {
    points.push_back(point);
    keys.push_back(&key);
    return points.size() - 1;
  }
};

/// Puts the electrodes in the conductor that was chosen in `keys`, and refuses those that do not fit it.
/// `conductivity` is that of the unbounded one. Collective.
Sensors make_sensors(const Settings &settings, const Setup &setup, const Places &places,
                     const std::vector<Table> &tables, Conductor choice, double conductivity,
                     const parameters::Section &keys);

} // namespace tawara::ecg

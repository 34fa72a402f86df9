#pragma once

namespace tawara {

/// What a number that stands for a transmembrane potential means: volts = offset + factor * number.
struct PotentialScale {
  double factor = 1, offset = 0;

  double to_volts(const double number) const { return offset + factor * number; }
  double from_volts(const double volts) const { return (volts - offset) / factor; }
  bool operator==(const PotentialScale &) const = default;
};

} // namespace tawara

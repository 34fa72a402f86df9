#pragma once

#include <memory>

#include "tawara/purkinje/cable.h"

namespace tawara::purkinje {

/// The potential on a network, and its step of diffusion.
///
/// The unknowns are V at each node and the slopes of its sides, of which the balance of currents gives the last. That
/// keeps the matrix symmetric, so it is factored once. A free end has no slope, unless it is a terminal.
class Hermite {
public:
  virtual ~Hermite() = default;

  /// Gives the potential of the ghosts at the places from `begin` to `end`.
  virtual void to_ghosts(Index begin, Index end, double *ghosts) const = 0;
  /// Takes the potential back from every ghost, and diffuses it.
  virtual void diffuse(std::span<const double> ghosts, std::span<const double> outside) = 0;

  virtual double value(Index node) const = 0;
  virtual double slope(Index side) const = 0;
  virtual void set(const std::function<double(Index)> &value, const std::function<double(Index)> &slope) = 0;

  virtual std::vector<double> unknowns() const = 0;
  virtual void set_unknowns(std::span<const double> values) = 0;
};

/// `places` gives each side's ghost its position in the arrays of ghosts.
std::unique_ptr<Hermite> make_hermite(const Network &network, const std::vector<Index> &places, double dt,
                                      const std::vector<Cable::Terminal> &terminals, bool single_precision);

} // namespace tawara::purkinje

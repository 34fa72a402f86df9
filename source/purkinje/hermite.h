#pragma once

#include <memory>

#include "tawara/purkinje/cable.h"

namespace tawara::purkinje {

/// Of a unit length.
inline double conductance(const Network::Element &element) { return element.area * element.conductivity; }

/// The potential on a network, and its step of diffusion.
///
/// The unknowns are V at each node and the fluxes q = area sigma* dV/ds of its sides, of which the balance of currents
/// gives the last. That keeps the matrix symmetric, so it is factored once. A free end has no flux, unless it is a
/// terminal.
class Hermite {
public:
  virtual ~Hermite() = default;

  /// Takes the potential from the ghosts, diffuses it, and gives it back to them.
  virtual void diffuse(std::span<double> ghosts, std::span<const double> outside) = 0;

  virtual double value(Index node) const = 0;
  virtual std::vector<double> values() const = 0;
  virtual double flux(Index side) const = 0;
  /// Sets the ghosts too. What value() and flux() gave is restored to the bit.
  virtual void set(const std::function<double(Index node)> &value, const std::function<double(Index side)> &flux,
                   std::span<double> ghosts) = 0;
};

/// `places` gives each side's ghost its position in the arrays of ghosts.
std::unique_ptr<Hermite> make_hermite(const Network &network, const Sides &sides, const std::vector<Index> &places,
                                      double dt, const std::vector<Cable::Terminal> &terminals, bool single_precision);

} // namespace tawara::purkinje

#pragma once

#include <optional>

#include "fibers/directions.h"
#include "tawara/fibers/settings.h"

/// The construction that all rules share (Piersanti et al. 2021). Angles are in degrees.
namespace tawara::fibers {

/// The helix angle alpha and the sheet angle beta on the two sides of a wall.
struct Angles {
  double alpha_endo = 0, alpha_epi = 0, beta_endo = 0, beta_epi = 0;

  /// Declares "alpha epi" and so on, with `suffix` after each name. `place` is such as " of the outflow tract".
  void declare(parameters::Section &keys, const std::string &suffix = "", const std::string &place = "");
  double alpha(const double phi) const { return std::lerp(alpha_endo, alpha_epi, phi); }
  double beta(const double phi) const { return std::lerp(beta_endo, beta_epi, phi); }
};

constexpr Angles left_ventricle_angles{60, -60, -20, 20}, outflow_angles{90, 0, 0, 0};

/// `a` at weight 0 and `b` at 1.
Angles mix(const Angles &a, const Angles &b, double weight);

/// The frame before it is turned: the sheet is e_t, along `across`; the normal e_n, towards `k`; and the fibre
/// e_l = e_n x e_t. There is none where a vector is zero, or the two are parallel.
std::optional<Frame> wall_axes(const Point &across, const Point &k);

/// The same at every node. One that has none borrows the missing direction from a neighbour. Collective.
std::vector<Frame> wall_axes(const fem::Space &space, Vectors across, Vectors k);

/// Turns the axes by alpha about e_t, and then by beta about the fibre.
Frame turn(const Frame &axes, double alpha, double beta);

/// The angle from e_l towards e_n of a fibre's shadow on the wall: -90 to 90.
double helix_angle(const Frame &axes, const Point &fiber);

/// Fibres with the scalars `phi` and `helix_angle`.
Fibers wall_fibers(const fem::Space &space, const std::vector<Frame> &axes, std::vector<Frame> frames, Scalars phi);

/// The same for axes that are turned by angles linear in phi.
Fibers helical_fibers(const fem::Space &space, const std::vector<Frame> &axes, Scalars phi,
                      const std::function<Angles(Index node)> &angles);

/// The rotation a fraction t of the way from a to b, where half turns about a frame's own axes count for nothing
/// (Bayer et al. 2012).
Frame bislerp(const Frame &a, const Frame &b, double t);

} // namespace tawara::fibers

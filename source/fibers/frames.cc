#include "fibers/frames.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace tawara::fibers {
namespace {

constexpr double degree = std::numbers::pi / 180;

/// w, x, y, z.
using Quaternion = std::array<double, 4>;

double inner(const Quaternion &a, const Quaternion &b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.); }

Quaternion normalised(Quaternion q) {
  const double length = std::sqrt(inner(q, q));
  for (double &component : q)
    component /= length;
  return q;
}

/// Of the rotation with the columns f0, n0, s0. The rows below are 4 q q^T; that with the largest diagonal is safest.
Quaternion to_quaternion(const Frame &frame) {
  const Point &f = frame.fiber, &n = frame.normal, &s = frame.sheet;
  const std::array<Quaternion, 4> rows{{{1 + f[0] + n[1] + s[2], n[2] - s[1], s[0] - f[2], f[1] - n[0]},
                                        {n[2] - s[1], 1 + f[0] - n[1] - s[2], f[1] + n[0], s[0] + f[2]},
                                        {s[0] - f[2], f[1] + n[0], 1 - f[0] + n[1] - s[2], n[2] + s[1]},
                                        {f[1] - n[0], s[0] + f[2], n[2] + s[1], 1 - f[0] - n[1] + s[2]}}};
  int best = 0;
  for (int k = 1; k < 4; ++k)
    best = rows[k][k] > rows[best][best] ? k : best;
  return normalised(rows[best]);
}

Frame to_frame(const Quaternion &q) {
  const auto [w, x, y, z] = q;
  return make_frame({1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)},
                    {2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)});
}

} // namespace

void Angles::declare(parameters::Section &keys, const std::string &suffix, const std::string &place) {
  const auto add = [&](const char *symbol, const char *side, double &angle, const char *meaning) {
    keys.add(fmt::format("{} {}{}", symbol, side, suffix), angle,
             fmt::format("{} on the {}cardium{}. Unit: degrees.", meaning, side, place))
        .at_least(-360)
        .at_most(360);
  };
  const char *helix = "Angle of the fibres from the circumferential direction";
  const char *sheet = "Angle of the sheets from the transmural direction";
  add("alpha", "epi", alpha_epi, helix);
  add("alpha", "endo", alpha_endo, helix);
  add("beta", "epi", beta_epi, sheet);
  add("beta", "endo", beta_endo, sheet);
}

Angles mix(const Angles &a, const Angles &b, const double weight) {
  const double t = std::clamp(weight, 0., 1.);
  return {std::lerp(a.alpha_endo, b.alpha_endo, t), std::lerp(a.alpha_epi, b.alpha_epi, t),
          std::lerp(a.beta_endo, b.beta_endo, t), std::lerp(a.beta_epi, b.beta_epi, t)};
}

std::optional<Frame> wall_axes(const Point &across, const Point &k) {
  const Point around = cross(k, across);
  if (!(norm(around) > 1e-6 * norm(k) * norm(across)))
    return std::nullopt;
  return make_frame(around, across);
}

std::vector<Frame> wall_axes(const fem::Space &space, Vectors across, Vectors k) {
  fill_gaps(space, across);
  for (Index node = 0; node < k.size(); ++node) {
    const std::optional<Frame> axes = wall_axes(across[node], k[node]);
    k[node] = axes ? axes->normal : Point();
  }
  fill_gaps(space, k);

  std::vector<Frame> result(k.size());
  for (Index node = 0; node < k.size(); ++node)
    if (const std::optional<Frame> axes = wall_axes(across[node], k[node]))
      result[node] = *axes;
    else if (across[node] != Point())
      result[node] = make_frame(make_frame(across[node], Point()).sheet, across[node]);
  return result;
}

Frame turn(const Frame &axes, const double alpha, const double beta) {
  const double a = alpha * degree, b = beta * degree;
  const Point c = std::cos(a) * axes.normal - std::sin(a) * axes.fiber;
  return {std::cos(a) * axes.fiber + std::sin(a) * axes.normal, std::cos(b) * axes.sheet + std::sin(b) * c,
          std::cos(b) * c - std::sin(b) * axes.sheet};
}

double helix_angle(const Frame &axes, const Point &fiber) {
  const double angle = std::atan2(dot(fiber, axes.normal), dot(fiber, axes.fiber)) / degree;
  return std::abs(angle) <= 90 + 1e-6 ? angle : angle - std::copysign(180., angle);
}

Fibers wall_fibers(const fem::Space &space, const std::vector<Frame> &axes, std::vector<Frame> frames, Scalars phi) {
  Scalars helix(frames.size());
  for (Index node = 0; node < frames.size(); ++node)
    helix[node] = helix_angle(axes[node], frames[node].fiber);
  Fibers fibers{nodal_field(space, std::move(frames))};
  fibers.scalars = {{"phi", 1, phi}, {"helix_angle", 1, std::move(helix)}};
  fibers.field.transmural = std::move(phi);
  return fibers;
}

Fibers helical_fibers(const fem::Space &space, const std::vector<Frame> &axes, Scalars phi,
                      const std::function<Angles(Index node)> &angles) {
  std::vector<Frame> frames(axes.size());
  for (Index node = 0; node < axes.size(); ++node) {
    const Angles here = angles(node);
    frames[node] = turn(axes[node], here.alpha(phi[node]), here.beta(phi[node]));
  }
  return wall_fibers(space, axes, std::move(frames), std::move(phi));
}

Frame bislerp(const Frame &a, const Frame &b, const double t) {
  const auto [w, x, y, z] = to_quaternion(a);
  const Quaternion target = to_quaternion(b);
  Quaternion q{w, x, y, z};
  for (const Quaternion &turned : {Quaternion{-x, w, z, -y}, Quaternion{-y, -z, w, x}, Quaternion{-z, y, -x, w}})
    if (std::abs(inner(turned, target)) > std::abs(inner(q, target)) + 1e-6) // These are q i, q j and q k.
      q = turned;

  const double cosine = inner(q, target);
  double from = 1 - t, to = t;
  if (std::abs(cosine) <= 1 - 1e-8) {
    const double theta = std::acos(std::abs(cosine));
    from = std::sin((1 - t) * theta);
    to = std::sin(t * theta);
  }
  for (int k = 0; k < 4; ++k)
    q[k] = from * q[k] + (cosine < 0 ? -to : to) * target[k];
  return to_frame(normalised(q));
}

} // namespace tawara::fibers

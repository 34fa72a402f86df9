#include <algorithm>

#include "fibers/frames.h"
#include "fibers/ventricle.h"

namespace tawara::fibers {
namespace {

/// Either frame serves alone where the other is missing.
std::optional<Frame> blend(const std::optional<Frame> &a, const std::optional<Frame> &b, const double t) {
  if (a && b)
    return bislerp(*a, *b, t);
  return a ? a : b;
}

/// Both ventricles, cut at the base or with their four valve rings.
class TwoVentricles : public Source {
public:
  void declare(parameters::Section &keys) override {
    keys.add_choice("Algorithm type", algorithm_, {"Bayer", "Doste"},
                    "Bayer blends three frames into one smooth field. Doste gives each ventricle, and the outflow "
                    "tracts, their own angles.");
    epi_.declare(keys, "epi", "the epicardium");
    left_.endo.declare(keys, "endo LV", "the left endocardium");
    right_.endo.declare(keys, "endo RV", "the right endocardium");
    base_.declare(keys, "base", "the base, on a mesh without valve rings");
    left_.inflow.declare(keys, "MV", "the mitral ring (give all four rings or none)");
    left_.outflow.declare(keys, "AV", "the aortic ring");
    right_.inflow.declare(keys, "TV", "the tricuspid ring");
    right_.outflow.declare(keys, "PV", "the pulmonary ring");

    parameters::Section &bayer = keys.section("Bayer");
    apex_.declare(bayer, "Apex", "The apex", "the epicardium's vertex farthest from the base");
    bayer_angles_.declare(bayer);

    parameters::Section &doste = keys.section("Doste");
    const char *search = "the epicardium's vertex over the tip of that cavity";
    left_.apex.declare(doste, "Apex LV", "The left apex", search);
    right_.apex.declare(doste, "Apex RV", "The right apex", search);
    left_.angles.declare(doste, " LV", " of the left ventricle");
    right_.angles.declare(doste, " RV", " of the right ventricle");
    outflow_.declare(doste, " OT", " of the outflow tracts");
  }

  Fibers generate(Request &request) const override {
    const bool bayer = algorithm_ == Algorithm::bayer;
    request.ignore(section->section(bayer ? "Doste" : "Bayer"));
    if (has_rings())
      request.ignore(*base_.key);
    else if (!bayer)
      for (const char *name : {"alpha epi OT", "alpha endo OT", "beta epi OT", "beta endo OT"})
        request.ignore(section->section("Doste").key(name));

    Wall wall(request);
    const Surfaces surfaces{wall.surface(epi_), wall.surface(left_.endo), wall.surface(right_.endo),
                            has_rings() ? wall.surface(left_.inflow) | wall.surface(left_.outflow) |
                                              wall.surface(right_.inflow) | wall.surface(right_.outflow)
                                        : wall.surface(base_)};
    return bayer ? after_bayer(wall, surfaces) : after_doste(wall, surfaces);
  }

private:
  enum class Algorithm { bayer, doste };
  struct Side {
    Tags endo;
    Angles angles;
    Tags inflow{}, outflow{};
    Landmark apex{};
  };
  struct Surfaces {
    Region epi, left, right, base;
  };

  bool has_rings() const {
    return !(left_.inflow.list + left_.outflow.list + right_.inflow.list + right_.outflow.list).empty();
  }

  /// Bayer et al. 2012.
  Fibers after_bayer(Wall &wall, const Surfaces &on) const {
    const fem::Space &space = wall.space();
    const Region apex =
        wall.vertex(apex_, on.epi | on.left | on.right, [&] { return wall.highest(wall.remoteness(on.base), on.epi); });
    Scalars psi = wall.harmonic({{0, apex}, {1, on.base}});
    Scalars lv = wall.harmonic({{1, on.left}, {0, on.right}, {0, on.epi}});
    Scalars rv = wall.harmonic({{0, on.left}, {1, on.right}, {0, on.epi}});
    Scalars epi = wall.harmonic({{0, on.left}, {0, on.right}, {1, on.epi}});

    const Vectors k = gradient(space, psi), to_epi = gradient(space, epi);
    const Vectors to_lv = gradient(space, lv), to_rv = gradient(space, rv);
    Vectors fiber(k.size()), sheet(k.size()), outward(k.size());
    for (Index node = 0; node < k.size(); ++node) {
      const auto frame = [&](const Point &across, const double alpha, const double beta) {
        const std::optional<Frame> axes = wall_axes(across, k[node]);
        return axes ? std::optional(turn(*axes, alpha, beta)) : std::nullopt;
      };
      const double left = std::max(lv[node], 0.), right = std::max(rv[node], 0.);
      const double t = left + right > 1e-8 ? right / (left + right) : 1, depth = std::clamp(epi[node], 0., 1.);
      const double alpha = bayer_angles_.alpha_endo * (1 - 2 * t), beta = bayer_angles_.beta_endo * (1 - 2 * t);
      const auto septal = blend(frame(-to_lv[node], alpha, beta), frame(to_rv[node], alpha, beta), t);
      const auto mural = frame(to_epi[node], bayer_angles_.alpha(depth), bayer_angles_.beta(depth));
      if (const std::optional<Frame> blended = blend(septal, mural, depth)) {
        fiber[node] = blended->fiber;
        sheet[node] = blended->sheet;
      }
      outward[node] = depth > 0.5 ? to_epi[node] : -(t > 0.5 ? to_rv[node] : to_lv[node]);
    }

    fill_gaps(space, fiber);
    fill_gaps(space, sheet);
    std::vector<Frame> frames(k.size());
    for (Index node = 0; node < k.size(); ++node)
      if (fiber[node] != Point())
        frames[node] = make_frame(fiber[node], sheet[node]);
    Fibers fibers = wall_fibers(space, wall_axes(space, std::move(outward), k), std::move(frames), epi);
    fibers.origin = "Two ventricles, Bayer";
    fibers.scalars.push_back({"phi_epi", 1, std::move(epi)});
    fibers.scalars.push_back({"phi_lv", 1, std::move(lv)});
    fibers.scalars.push_back({"phi_rv", 1, std::move(rv)});
    fibers.scalars.push_back({"psi", 1, std::move(psi)});
    return fibers;
  }

  /// Doste et al. 2019, in the form of Piersanti et al. 2021.
  Fibers after_doste(Wall &wall, const Surfaces &on) const {
    const fem::Space &space = wall.space();
    std::optional<Scalars> remoteness;
    const auto axis_of = [&](const Side &side, const Region &endo) -> LongAxis {
      const Region apex = wall.vertex(side.apex, on.epi | endo, [&] {
        if (!remoteness)
          remoteness = wall.remoteness(on.base);
        return wall.nearest(wall.highest(*remoteness, endo).position, on.epi);
      });
      if (has_rings())
        return long_axis(wall, apex, wall.surface(side.inflow), wall.surface(side.outflow));
      const Scalars psi = wall.harmonic({{0, apex}, {1, on.base}});
      return {gradient(space, psi), Scalars(psi.size(), 1), {{"psi_ab", 1, psi}}};
    };
    const LongAxis left = axis_of(left_, on.left), right = axis_of(right_, on.right);
    Scalars u = wall.harmonic({{2, on.left}, {-1, on.right}, {0, on.epi}});
    const Scalars leftness = wall.harmonic({{1, on.left}, {-1, on.right}});
    const auto is_left = [&](const Index node) {
      return (std::abs(u[node]) > 1e-8 ? u[node] : leftness[node]) > -1e-8;
    };

    Vectors across = gradient(space, u), k(u.size());
    Scalars phi(u.size()), side(u.size());
    for (Index node = 0; node < u.size(); ++node) {
      side[node] = is_left(node) ? 1 : 2;
      phi[node] = is_left(node) ? 1 - u[node] / 2 : 1 + u[node];
      across[node] = is_left(node) ? -across[node] : across[node];
      k[node] = (is_left(node) ? left : right).k[node];
    }
    Fibers fibers =
        helical_fibers(space, wall_axes(space, std::move(across), std::move(k)), std::move(phi), [&](const Index node) {
          return is_left(node) ? mix(outflow_, left_.angles, left.inflow_weight[node])
                               : mix(outflow_, right_.angles, right.inflow_weight[node]);
        });
    fibers.origin = "Two ventricles, Doste";
    fibers.scalars.push_back({"u", 1, std::move(u)});
    fibers.scalars.push_back({"ventricle", 1, std::move(side)});
    for (std::size_t f = 0; f < left.fields.size(); ++f) {
      fibers.scalars.push_back({left.fields[f].name + "_lv", 1, left.fields[f].values});
      fibers.scalars.push_back({right.fields[f].name + "_rv", 1, right.fields[f].values});
    }
    return fibers;
  }

  Algorithm algorithm_ = Algorithm::bayer;
  Tags epi_{"10"}, base_{"50"};
  Side left_{{"20"}, left_ventricle_angles}, right_{{"30"}, {90, -25, 0, 20}};
  Landmark apex_;
  Angles bayer_angles_{40, -50, -65, 25}, outflow_ = outflow_angles;
};

} // namespace

std::shared_ptr<Source> make_two_ventricles() { return std::make_shared<TwoVentricles>(); }

} // namespace tawara::fibers

#include "fibers/ventricle.h"

#include <fmt/format.h>

#include <algorithm>

#include "fibers/frames.h"

namespace tawara::fibers {
namespace {

/// A left ventricle that is cut at the base (Bayer et al. 2012; Rossi et al. 2014).
class LeftVentricle : public Source {
public:
  void declare(parameters::Section &keys) override {
    base_.declare(keys, "base", "the base");
    epi_.declare(keys, "epi", "the epicardium");
    endo_.declare(keys, "endo", "the endocardium");
    keys.add_choice("Algorithm type", algorithm_, {"BT", "RL"},
                    "The direction from apex to base: a harmonic field's gradient (Bayer-Trayanova), or the normal of "
                    "the base (Rossi-Lassila).");
    angles_.declare(keys);
    keys.section("RL").add("Normal to base", normal_, "Direction from the apex to the base, of any length. Unit: 1.");
    apex_.declare(keys.section("BT"), "Apex", "The apex", "the epicardium's vertex farthest from the base");
  }

  bool suits(const fem::Space &space) const override {
    const auto has = [&](const int tag) {
      return std::binary_search(space.boundaries.begin(), space.boundaries.end(), tag);
    };
    return has(10) && has(20) && has(50);
  }

  Fibers generate(Request &request) const override {
    const fem::Space &space = request.space;
    const bool bayer = algorithm_ == Algorithm::bayer_trayanova;
    request.ignore(section->section(bayer ? "RL" : "BT"));

    Wall wall(request);
    const Region endo = wall.surface(endo_), epi = wall.surface(epi_);
    Scalars psi;
    if (bayer) {
      const Region base = wall.surface(base_);
      const Region apex = wall.vertex(apex_, epi | endo, [&] { return wall.highest(wall.remoteness(base), epi); });
      psi = wall.harmonic({{0, apex}, {1, base}});
    } else {
      check_normal(wall, epi);
    }
    Scalars phi = wall.harmonic({{0, endo}, {1, epi}});

    const std::vector<Frame> axes =
        wall_axes(space, gradient(space, phi), bayer ? gradient(space, psi) : Vectors(phi.size(), normal_));
    Fibers fibers = helical_fibers(space, axes, std::move(phi), [&](Index /*node*/) { return angles_; });
    fibers.origin = bayer ? "Left ventricle, BT" : "Left ventricle, RL";
    if (bayer)
      fibers.scalars.push_back({"psi", 1, std::move(psi)});
    return fibers;
  }

private:
  enum class Algorithm { bayer_trayanova, rossi_lassila };

  void check_normal(const Wall &wall, const Region &epi) const {
    const parameters::Key &key = section->key("RL/Normal to base");
    if (!std::isnormal(norm(normal_)))
      key.fail("It needs a direction, such as 0 0 1.");
    if (!base_.key->is_changed() &&
        !std::binary_search(wall.space().boundaries.begin(), wall.space().boundaries.end(), 50))
      return; // This rule can do without a base.
    const Point axis = fem::centre(wall.space(), wall.surface(base_).nodes) - fem::centre(wall.space(), epi.nodes);
    if (norm(axis) > wall.space().edge_length.mean && norm(cross(axis, normal_)) > std::abs(dot(axis, normal_)))
      key.warn(fmt::format("It is more than 45 degrees off this ventricle's long axis, which is about {:.2f}.",
                           fmt::join(axis / norm(axis), " ")));
  }

  Tags base_{"50"}, epi_{"10"}, endo_{"20"};
  Algorithm algorithm_ = Algorithm::bayer_trayanova;
  Angles angles_ = left_ventricle_angles;
  Point normal_{0, 0, 1};
  Landmark apex_{{Point(0, 0, 0.0601846)}};
};

/// A left ventricle with its mitral and aortic rings (Doste et al. 2019).
class CompleteLeftVentricle : public Source {
public:
  void declare(parameters::Section &keys) override {
    mitral_.declare(keys, "MV", "the mitral ring");
    aortic_.declare(keys, "AV", "the aortic ring");
    epi_.declare(keys, "epi", "the epicardium");
    endo_.declare(keys, "endo", "the endocardium");
    apex_.declare(keys, "Apex", "The apex", "the epicardium's vertex farthest from the rings");
    angles_.declare(keys);
    outflow_.declare(keys, " OT", " of the outflow tract");
  }

  Fibers generate(Request &request) const override {
    const fem::Space &space = request.space;
    Wall wall(request);
    const Region endo = wall.surface(endo_), epi = wall.surface(epi_);
    const Region mitral = wall.surface(mitral_), aortic = wall.surface(aortic_);
    const Region apex =
        wall.vertex(apex_, epi | endo, [&] { return wall.highest(wall.remoteness(mitral | aortic), epi); });
    Scalars phi = wall.harmonic({{0, endo}, {1, epi}});
    LongAxis axis = long_axis(wall, apex, mitral, aortic);

    const std::vector<Frame> axes = wall_axes(space, gradient(space, phi), std::move(axis.k));
    Fibers fibers = helical_fibers(space, axes, std::move(phi),
                                   [&](const Index node) { return mix(outflow_, angles_, axis.inflow_weight[node]); });
    fibers.origin = "Left ventricle complete";
    std::move(axis.fields.begin(), axis.fields.end(), std::back_inserter(fibers.scalars));
    return fibers;
  }

private:
  Tags mitral_{"50"}, aortic_{"60"}, epi_{"10"}, endo_{"20"};
  Landmark apex_{{Point(0.0692, 0.0710, 0.3522)}};
  Angles angles_ = left_ventricle_angles, outflow_ = outflow_angles;
};

} // namespace

LongAxis long_axis(Wall &wall, const Region &apex, const Region &inflow, const Region &outflow) {
  Scalars psi_ab = wall.harmonic({{0, apex}, {1, inflow}});
  Scalars psi_ot = wall.harmonic({{0, apex}, {1, outflow}});
  const Scalars w = wall.harmonic({{1, apex}, {1, inflow}, {0, outflow}});
  Vectors k = gradient(wall.space(), psi_ab);
  const Vectors to_outflow = gradient(wall.space(), psi_ot);
  for (Index node = 0; node < k.size(); ++node)
    k[node] = w[node] * k[node] + (1 - w[node]) * to_outflow[node];
  return {std::move(k), w, {{"psi_ab", 1, std::move(psi_ab)}, {"psi_ot", 1, std::move(psi_ot)}, {"w", 1, w}}};
}

std::shared_ptr<Source> make_left_ventricle() { return std::make_shared<LeftVentricle>(); }
std::shared_ptr<Source> make_complete_left_ventricle() { return std::make_shared<CompleteLeftVentricle>(); }

} // namespace tawara::fibers

#include "tawara/stimuli/stimulus.h"

#include <fmt/core.h>

#include <algorithm>

#include "cell_balls.h"
#include "plan.h"
#include "tawara/base/log.h"

namespace tawara::stimuli {
namespace {

/// An impulse on this rank's cells.
class Footprint {
public:
  Footprint(const Impulse &impulse, const fem::Space &space, const std::vector<Ball> &balls)
      : impulse_(impulse),
        space_(space),
        balls_(balls),
        tolerance_(1e-6 * space.edge_length.shortest),
        reach_(impulse.shape->reach * impulse.size + tolerance_) {}

  /// The integrals of weight amplitude g N_i, and whether any rank has a quadrature point in the core. Collective.
  std::pair<linear::SparseVector, bool> load(const fem::CellWeight &weight) const {
    const double core = impulse_.shape->core * impulse_.size + tolerance_;
    bool touches = false;
    linear::SparseVector integrals = fem::assemble_load(
        space_, [&](const Index cell) { return may_reach(cell) ? weight(cell) : 0; },
        [&](const fem::QuadraturePoint &point) {
          const double distance = impulse_.distance(point.position);
          touches = touches || distance <= core;
          return current(distance);
        });
    return {std::move(integrals), mpi::any(space_.comm(), touches)};
  }

  /// The current at the owned nodes of the cells of non-zero weight.
  linear::SparseVector nodal(const fem::CellWeight &weight) const {
    linear::SparseVector result;
    for (Index cell = 0; cell < balls_.size(); ++cell)
      if (may_reach(cell) && weight(cell) != 0)
        for (const Index node : space_.nodes(cell))
          if (node < space_.n_owned() && current_at(node) != 0)
            result.nodes.push_back(node);
    std::sort(result.nodes.begin(), result.nodes.end());
    result.nodes.erase(std::unique(result.nodes.begin(), result.nodes.end()), result.nodes.end());
    result.nodes.shrink_to_fit();
    for (const Index node : result.nodes)
      result.values.push_back(current_at(node));
    return result;
  }

  /// Why no conducting tissue is touched, and what to try. Collective.
  std::string explain_miss() const {
    const double core = impulse_.shape->core * impulse_.size;
    Bounds box;
    box.include(impulse_.site - Point{core, core, core});
    box.include(impulse_.site + Point{core, core, core});
    const std::string extent = impulse_.shape->has_normal ? fmt::format("is a layer {:.5g} mm thick through {}",
                                                                        2e3 * core, log::in_mm(impulse_.site))
                                                          : "spans " + log::in_mm(box);
    const bool is_near = std::any_of(balls_.begin(), balls_.end(), [&](const Ball &ball) {
      return impulse_.distance(ball.centre) <= core + ball.radius;
    });
    std::string hint = "Sites and sizes are in metres, after the mesh's scaling factor. Was it given in millimetres?";
    if (load([](Index) { return 1.0; }).second)
      hint = "All that it touches has its conduction disabled.";
    else if (mpi::any(space_.comm(), is_near))
      hint = fmt::format(
          "It is smaller than a cell (edges are about {:.3g} mm) or only grazes the surface. Enlarge "
          "it, move it inward or refine the mesh.",
          1e3 * space_.edge_length.mean);
    else if (box.overlaps(space_.bounds))
      hint = "It lies in a cavity or beside the tissue. Move it onto the wall; sites and sizes are in metres.";
    return fmt::format("stimulus \"{}\" touches no conducting tissue. It {}, and the mesh spans {}. {}", impulse_.name,
                       extent, log::in_mm(space_.bounds), hint);
  }

private:
  bool may_reach(const Index cell) const {
    return impulse_.distance(balls_[cell].centre) <= reach_ + balls_[cell].radius;
  }
  double current(const double distance) const {
    return distance > reach_ ? 0 : impulse_.amplitude * impulse_.height_at(distance);
  }
  double current_at(const Index node) const { return current(impulse_.distance(space_.points[node])); }

  const Impulse &impulse_;
  const fem::Space &space_;
  const std::vector<Ball> &balls_;
  double tolerance_; ///< Keeps points on the edge of a shape inside it, whatever the rounding.
  double reach_;
};

Stimulus make_stimulus(const Impulse &impulse, const fem::Space &space, const std::vector<Ball> &balls,
                       const fem::CellWeight &weight) {
  const Footprint footprint(impulse, space, balls);
  auto [load, touches] = footprint.load(weight);
  if (!touches)
    impulse.section->key("Impulse sites").fail(footprint.explain_miss());
  // A size that just covers a small mesh is on purpose; one beyond any heart is not.
  if (impulse.size >= 0.2 && impulse.size > 2 * norm(space.bounds.size()))
    impulse.section->key(impulse.shape->size_key)
        .warn(fmt::format(
            "{0:g} m is far larger than the mesh, so all of it is stimulated. If {0:g} mm is meant, write {1:g}.",
            impulse.size, 1e-3 * impulse.size));
  const GlobalIndex n_nodes = mpi::sum(space.comm(), static_cast<GlobalIndex>(load.nodes.size()));
  return {impulse.name, impulse.pulses, std::move(load), footprint.nodal(weight), n_nodes};
}

} // namespace

std::vector<Stimulus> make_stimuli(const Settings &settings, const fem::Space &space, const fem::CellWeight &weight,
                                   Problems *problems) {
  const std::vector<Ball> balls = cell_balls(space.mesh);
  std::vector<Stimulus> stimuli;
  const auto add = [&](Stimulus stimulus, const auto &impulse) {
    stimulus.amplitude = impulse.amplitude;
    stimulus.section = impulse.section;
    stimuli.push_back(std::move(stimulus));
  };
  const Plan plan = make_plan(settings, problems);
  for (const Impulse &impulse : plan.shaped)
    attempt(problems, [&] { add(make_stimulus(impulse, space, balls, weight), impulse); });
  for (const PlacedImpulse &impulse : plan.placed)
    attempt(problems, [&] { add(make_stimulus(impulse, space, weight), impulse); });
  return stimuli;
}

} // namespace tawara::stimuli

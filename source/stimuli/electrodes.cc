#include "tawara/stimuli/electrodes.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "cell_balls.h"
#include "circuit.h"
#include "face_load.h"
#include "plan.h"
#include "tawara/base/log.h"
#include "tawara/fem/node_sets.h"
#include "tawara/fem/point_location.h"
#include "tawara/fem/tags.h"
#include "tawara/mesh/topology.h"

namespace tawara::stimuli {
namespace {

using linear::SparseVector;

/// Finds where electrodes meet the cells that carry phi: the nodes that one holds, with the value 1, or the shares of
/// its current, in any scale. Either is empty if it misses. Everything is collective.
class Contacts {
public:
  Contacts(const fem::Space &space, const fem::CellWeight &extent)
      : space_(space),
        extent_(extent),
        balls_(cell_balls(space.mesh)),
        carries_(nodes_of(extent)),
        tolerance_(1e-6 * space.edge_length.shortest) {}

  SparseVector of(const Impulse &impulse) const {
    return impulse.role->kind == Stimulus::Kind::voltage ? held_nodes(impulse) : shares(impulse);
  }

  SparseVector of(const PlacedImpulse &impulse) const {
    const bool is_held = impulse.role->kind == Stimulus::Kind::voltage;
    if (impulse.kind == PlacedImpulse::Kind::materials) {
      const std::vector<int> tags = fem::find_materials(space_, impulse.tags, *impulse.key);
      const fem::CellWeight inside = [&](const Index cell) {
        return std::find(tags.begin(), tags.end(), space_.mesh.cells.tags[cell]) != tags.end() ? 1. : 0.;
      };
      if (is_held)
        return members(nodes_of(inside));
      return fem::assemble_load(
          space_, [&](const Index cell) { return inside(cell) * extent_(cell); }, [](const auto &) { return 1.; });
    }
    const std::vector<int> tags = fem::find_boundaries(space_, impulse.tags, *impulse.key);
    if (!is_held)
      if (SparseVector load = face_load(space_, tags, extent_, [](const Point &) { return 1.; }); total(load) > 0)
        return load;
    return members(fem::boundary_nodes(space_, tags)); // Also for a current at the ends of cables, which have no area.
  }

  double total(const SparseVector &vector) const {
    return mpi::sum(space_.comm(), std::accumulate(vector.values.begin(), vector.values.end(), 0.0));
  }

  Bounds bounds() const {
    Bounds box;
    for (const Index node : members(carries_).nodes)
      box.include(space_.points[node]);
    return mpi::merged(space_.comm(), box);
  }

private:
  fem::NodeSet nodes_of(const fem::CellWeight &weight) const {
    fem::NodeSet set(space_.points.size());
    for (Index cell = 0; cell < space_.mesh.cells.size(); ++cell)
      if (weight(cell) != 0)
        for (const Index node : space_.nodes(cell))
          set[node] = 1;
    return set;
  }

  template <typename Predicate>
  SparseVector nodes_where(const Predicate &holds) const {
    SparseVector result;
    for (Index node = 0; node < space_.n_owned(); ++node)
      if (carries_[node] != 0 && holds(node))
        result.nodes.push_back(node);
    result.values.assign(result.nodes.size(), 1);
    return result;
  }
  SparseVector members(const fem::NodeSet &set) const {
    return nodes_where([&](const Index node) { return set[node] != 0; });
  }
  SparseVector nodes_within(const Impulse &impulse, const double distance) const {
    return nodes_where(
        [&](const Index node) { return impulse.distance(space_.points[node]) <= distance + tolerance_; });
  }

  bool may_reach(const Impulse &impulse, const Index cell) const {
    return impulse.distance(balls_[cell].centre) <=
           impulse.shape->reach * impulse.size + tolerance_ + balls_[cell].radius;
  }

  bool is_cut(const Impulse &layer, const Index cell) const {
    double lowest = HUGE_VAL, highest = -HUGE_VAL;
    for (const Index node : space_.nodes(cell)) {
      lowest = std::min(lowest, dot(space_.points[node] - layer.site, layer.normal));
      highest = std::max(highest, dot(space_.points[node] - layer.site, layer.normal));
    }
    return std::max(lowest, -highest) <= layer.shape->reach * layer.size + tolerance_;
  }

  /// Among the cells around a shape: the shortest edge. For a layer, the thickest cell across it of those that it cuts,
  /// or else of those around it. 0 without any.
  double cell_size(const Impulse &impulse) const {
    double shortest = HUGE_VAL, thickest = 0, thickest_cut = 0;
    for (Index cell = 0; cell < balls_.size(); ++cell)
      if (may_reach(impulse, cell) && extent_(cell) != 0) {
        double thickness = 0;
        for (const auto &[a, b] : mesh::edges(space_.mesh.cells.shapes[cell])) {
          const Point edge = space_.points[space_.nodes(cell)[a]] - space_.points[space_.nodes(cell)[b]];
          shortest = std::min(shortest, norm(edge));
          thickness = std::max(thickness, std::abs(dot(edge, impulse.normal)));
        }
        thickest = std::max(thickest, thickness);
        if (is_cut(impulse, cell))
          thickest_cut = std::max(thickest_cut, thickness);
      }
    if (impulse.shape->has_normal) {
      thickest_cut = mpi::max(space_.comm(), thickest_cut);
      return thickest_cut > 0 ? thickest_cut : mpi::max(space_.comm(), thickest);
    }
    shortest = mpi::min(space_.comm(), shortest);
    return std::isfinite(shortest) ? shortest : 0;
  }

  /// The shape functions at the site. It may lie a little outside, as on a curved surface between the nodes.
  SparseVector point(const Impulse &impulse) const {
    const double slack = impulse.shape->core * impulse.size + 0.5 * cell_size(impulse) + tolerance_;
    fem::PointSample sample = fem::locate(space_, {impulse.site}, extent_).front();
    return sample.distance <= slack ? std::move(sample.weights) : SparseVector();
  }

  SparseVector held_nodes(const Impulse &impulse) const {
    if (SparseVector inside = nodes_within(impulse, impulse.shape->reach * impulse.size); total(inside) > 0)
      return inside;
    if (impulse.shape->has_normal)
      return nodes_within(impulse, 0.5 * cell_size(impulse));
    if (total(point(impulse)) == 0)
      return {};
    double nearest = HUGE_VAL;
    for (const Index node : members(carries_).nodes)
      nearest = std::min(nearest, impulse.distance(space_.points[node]));
    return nodes_within(impulse, mpi::min(space_.comm(), nearest));
  }

  SparseVector shares(Impulse impulse) const {
    const Shape &shape = *impulse.shape;
    const std::vector<int> faces =
        impulse.faces.empty() ? std::vector<int>()
                              : fem::find_boundaries(space_, impulse.faces, impulse.section->key("Boundary tags"));
    const fem::CellWeight near = [&](const Index cell) { return may_reach(impulse, cell) ? extent_(cell) : 0; };
    const auto is_at_faces = [&] {
      return total(face_load(space_, faces, near, [](const Point &) { return 1.; })) > 0;
    };
    // Quadrature would put a smaller shape off its site, or miss it.
    const double least = cell_size(impulse) / (2 * shape.core);
    if (shape.has_normal)
      impulse.size = std::max({impulse.size, least, tolerance_});
    else if (impulse.size == 0 || impulse.size < (1 - 1e-6) * least)
      return faces.empty() || is_at_faces() ? point(impulse) : SparseVector();

    bool touches = false;
    const auto density = [&](const Point &x) {
      const double distance = impulse.distance(x);
      touches = touches || distance <= shape.core * impulse.size + tolerance_;
      return distance > shape.reach * impulse.size + tolerance_ ? 0 : impulse.height_at(distance);
    };
    SparseVector load = faces.empty()
                            ? fem::assemble_load(space_, near, [&](const auto &at) { return density(at.position); })
                            : face_load(space_, faces, near, density);
    if (mpi::any(space_.comm(), touches) && total(load) > 0)
      return load;
    return shape.has_normal || !faces.empty() ? SparseVector() : point(impulse);
  }

  const fem::Space &space_;
  const fem::CellWeight &extent_;
  std::vector<Ball> balls_;
  fem::NodeSet carries_;
  double tolerance_; ///< Keeps points on the edge of a shape inside it, whatever the rounding.
};

std::string describe_site(const Impulse &impulse) {
  return fmt::format(" Its site is {}{}; sites and sizes are in metres.", log::in_mm(impulse.site),
                     impulse.faces.empty() ? "" : ", and it must reach the faces of its Boundary tags");
}
std::string describe_site(const PlacedImpulse & /*impulse*/) { return ""; }

template <typename Site>
Stimulus make_electrode(const Site &impulse, const Contacts &contacts, MPI_Comm comm) {
  SparseVector contact = contacts.of(impulse);
  const double total = contacts.total(contact);
  if (total <= 0)
    impulse.key->fail(
        fmt::format("electrode \"{}\" touches no node with an extracellular potential. Those are in the "
                    "bidomain tissue and the bath, within {}.{}",
                    impulse.name, log::in_mm(contacts.bounds()), describe_site(impulse)));
  const GlobalIndex n_nodes = mpi::sum(comm, static_cast<GlobalIndex>(contact.nodes.size()));
  Stimulus electrode{impulse.name,    impulse.pulses,    {}, {}, n_nodes, impulse.amplitude,
                     impulse.section, impulse.role->kind};
  const bool is_current = electrode.kind == Stimulus::Kind::current;
  for (double &value : contact.values)
    value *= is_current ? impulse.amplitude / total : impulse.amplitude;
  (is_current ? electrode.load : electrode.nodal) = std::move(contact);
  return electrode;
}

const parameters::Key *active_key(const PulseSettings &settings) {
  return settings.active ? &settings.section->key("Active") : nullptr;
}

const parameters::Key *first_active(const Settings &group) {
  for (const ShapeSettings &shape : group.shapes)
    if (shape.active)
      return active_key(shape);
  return active_key(group.materials.active ? group.materials : group.boundaries);
}

} // namespace

std::vector<Stimulus> make_electrodes(const ElectrodeSettings &settings, const fem::Space &space,
                                      const fem::CellWeight &extent, const Steps &steps, Problems *problems) {
  const std::size_t n_problems = problems != nullptr ? problems->size() : 0;
  const Plan plan = make_plan(settings, problems);
  if (plan.shaped.empty() && plan.placed.empty())
    return {};
  const Contacts contacts(space, extent);
  std::vector<Stimulus> electrodes;
  for (const Impulse &impulse : plan.shaped)
    attempt(problems, [&] { electrodes.push_back(make_electrode(impulse, contacts, space.comm())); });
  for (const PlacedImpulse &impulse : plan.placed)
    attempt(problems, [&] { electrodes.push_back(make_electrode(impulse, contacts, space.comm())); });
  if (problems != nullptr && problems->size() > n_problems)
    return electrodes; // With one missing, the others would be blamed too.
  attempt(problems, [&] { reconcile_voltages(space, steps, electrodes); });
  attempt(problems, [&] { check_currents(space, extent, steps, electrodes); });
  return electrodes;
}

const parameters::Key *first_driven(const ElectrodeSettings &settings) {
  for (const Settings *group : {&settings.currents, &settings.voltages})
    if (const parameters::Key *key = first_active(*group))
      return key;
  return active_key(settings.pacer);
}

const parameters::Key *first_ground(const ElectrodeSettings &settings) { return first_active(settings.grounds); }

} // namespace tawara::stimuli

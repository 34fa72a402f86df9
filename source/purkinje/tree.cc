#include "tawara/purkinje/tree.h"

#include <algorithm>
#include <random>
#include <unordered_map>

#include "tawara/base/error.h"
#include "tawara/base/log.h"

namespace tawara::purkinje {
namespace {

using Walker = Surface::Walker;

/// The standard fixes the engine's numbers, but not those of its distributions or of std::shuffle.
class Random {
public:
  explicit Random(const int seed) : engine_(seed) {}

  /// Nearly normal, as a sum of twelve uniform numbers, which needs no function that libraries round differently.
  double normal() {
    double sum = -6;
    for (int k = 0; k < 12; ++k)
      sum += static_cast<double>(engine_() >> 11) * 0x1p-53;
    return sum;
  }
  template <typename T>
  void shuffle(std::vector<T> &items) {
    for (std::size_t n = items.size(); n > 1; --n)
      std::swap(items[n - 1], items[engine_() % n]);
  }

private:
  std::mt19937_64 engine_;
};

/// Whether the segments ab and cd cross, seen along `normal`.
bool crosses(const Point &a, const Point &b, const Point &c, const Point &d, const Point &normal) {
  const auto parts = [&](const Point &p, const Point &q, const Point &r, const Point &s) {
    const Point across = cross(normal, q - p);
    return dot(across, r - p) * dot(across, s - p) < 0;
  };
  return parts(a, b, c, d) && parts(c, d, a, b);
}

class Growth {
public:
  Growth(const Tree &tree, const Surface &surface, const Walker &root)
      : tree_(tree),
        surface_(surface),
        clearance_(tree.branch_length / 5),
        longest_step_(std::min(tree.segment_length, clearance_)) {
    add({root.position, root.normal, 0, 1, 0}); // A part of the trunk, so that fascicles may start close to it.
    branches_.push_back({0, 0});                // The trunk's parent.
    const std::optional<Tip> trunk = grow({root, 0, 0}, 0, tree.trunk_length, 0);
    if (!trunk)
      tree.section->key("Trunk length")
          .fail(fmt::format("The trunk from {} meets the surface's rim, or itself, at {}. Shorten it, or give another "
                            "root point or direction.",
                            log::in_mm(root.position), log::in_mm(nodes_.back().position)));
    std::vector<Tip> tips, next;
    for (std::size_t k = 0; k < tree.fascicle_angles.size(); ++k)
      if (const std::optional<Tip> tip = grow(*trunk, tree.fascicle_angles[k], tree.fascicle_lengths[k], 0))
        tips.push_back(*tip);
    if (tree.fascicle_angles.empty())
      tips = {*trunk};
    if (tips.empty() && tree.generations > 0)
      tree.section->key("Fascicle lengths")
          .warn(
              "Every fascicle meets the surface's rim or another, so no branches grow. Shorten them, or give another "
              "root point or direction.");

    Random random(tree.seed);
    for (int generation = 0; generation < tree.generations && !tips.empty(); ++generation) {
      random.shuffle(tips);
      for (const Tip &parent : tips)
        for (const double angle : {tree.branch_angle, -tree.branch_angle}) {
          const double length = tree.branch_length * std::max(0.1, 1 + std::sqrt(0.2) * random.normal());
          if (const std::optional<Tip> tip = grow(parent, angle, length, tree.repulsion))
            next.push_back(*tip);
        }
      tips = std::exchange(next, {});
    }
  }

  mesh::Mesh lines() const {
    mesh::Mesh mesh;
    mesh::Field distance{"distance", 1, {}}, leaf{"leaf", 1, std::vector<double>(nodes_.size(), 1)};
    mesh::Field generation{"generation", 1, {}};
    for (Index k = 0; k < nodes_.size(); ++k) {
      const Node &node = nodes_[k];
      mesh.points.push_back(node.position);
      distance.values.push_back(node.distance);
      leaf.values[node.previous] = 0;
      if (k > 0) {
        mesh.cells.add(mesh::Shape::line, std::array{node.previous, k}, 1);
        generation.values.push_back(branches_[node.branch].depth - 1);
      }
    }
    mesh.point_fields = {std::move(distance), std::move(leaf)};
    mesh.cell_fields = {std::move(generation)};
    return mesh;
  }

  /// The share of the area that is within a branch length of a node.
  double coverage() const {
    double covered = 0, total = 0;
    for (const Triangle &triangle : surface_.triangles()) {
      const Point middle = centre(triangle);
      bool is_covered = false;
      visit_near(middle, [&](Index, double) { is_covered = true; });
      covered += is_covered ? area(triangle) : 0;
      total += area(triangle);
    }
    return covered / total;
  }

private:
  struct Node {
    Point position, normal;
    Index previous, branch;
    double distance; ///< From the root, along the tree.
  };
  struct Branch {
    Index parent;
    int depth;
  };
  struct Tip {
    Walker walker;
    Index node, branch;
  };

  /// The cube of the grid at that offset from the point's. check() keeps each index within its bits.
  std::int64_t cube(const Point &point, const std::array<int, 3> &offset = {}) const {
    std::int64_t key = 0;
    for (int d = 0; d < 3; ++d)
      key = key * 65536 + offset[d] +
            static_cast<std::int64_t>((point[d] - surface_.bounds().lower[d]) / tree_.branch_length);
    return key;
  }

  void add(const Node &node) {
    constexpr std::size_t most = 10'000'000;
    if (nodes_.size() == most)
      tree_.section->key("Branch length")
          .fail(fmt::format("The tree passes {} nodes. Give longer branches or segments, or fewer generations.", most));
    grid_[cube(node.position)].push_back(nodes_.size());
    nodes_.push_back(node);
  }

  /// Calls visit(node, squared distance) for those within a branch length.
  template <typename Visit>
  void visit_near(const Point &point, const Visit &visit) const {
    for (int k = 0; k < 27; ++k)
      if (const auto found = grid_.find(cube(point, {k / 9 - 1, k / 3 % 3 - 1, k % 3 - 1})); found != grid_.end())
        for (const Index node : found->second)
          if (const Point gap = nodes_[node].position - point;
              dot(gap, gap) < tree_.branch_length * tree_.branch_length)
            visit(node, dot(gap, gap));
  }

  /// Nothing if the step from `tip` to `to` collides. Otherwise the unit vector away from the nearest node of another
  /// branch than the parent, or zero.
  std::optional<Point> look_around(const Tip &tip, const Walker &to) const {
    const Node &from = nodes_[tip.node];
    const Index parent = branches_[tip.branch].parent;
    bool collides = false;
    double least = HUGE_VAL;
    Point away;
    visit_near(to.position, [&](const Index k, const double squared) {
      const Node &node = nodes_[k];
      const bool is_own = node.branch == tip.branch;
      const bool is_kin = is_own ? from.distance - node.distance < 4 * clearance_
                                 : node.branch == parent || branches_[node.branch].parent == parent;
      // A wall that faces this one across a thin cavity has room for branches of its own.
      const bool is_beside = dot(node.normal, to.normal) > 0;
      // Two segments that cross have ends within 0.71 of the longer one's length.
      const double room = is_beside ? clearance_ : 0.75 * longest_step_;
      if (!is_kin)
        collides |= squared < room * room;
      else if (is_beside && k != tip.node && node.previous != tip.node && squared < 4 * longest_step_ * longest_step_)
        collides |= crosses(from.position, to.position, nodes_[node.previous].position, node.position, to.normal);
      if (is_beside && !is_own && node.branch != parent && squared < least) {
        least = squared;
        away = to.position - node.position;
      }
    });
    if (collides || least < 1e-6 * longest_step_ * longest_step_)
      return std::nullopt;
    return away / std::sqrt(least);
  }

  /// Adds a branch, and returns its tip unless it was stopped.
  std::optional<Tip> grow(Tip tip, const double angle, const double length, const double repulsion) {
    branches_.push_back({tip.branch, branches_[tip.branch].depth + 1});
    tip.branch = branches_.size() - 1;
    tip.walker.turn(angle);
    const double steps = std::clamp(std::ceil(length / longest_step_ - 1e-9), 1., 1e9);
    const double step = std::min(length / steps, longest_step_);
    for (int k = 0; k < static_cast<int>(steps); ++k) {
      const std::optional<Walker> to = surface_.walk(tip.walker, step);
      const std::optional<Point> away = to ? look_around(tip, *to) : std::nullopt;
      if (!to || !away)
        return std::nullopt;
      const double distance = nodes_[tip.node].distance + norm(to->position - tip.walker.position);
      add({to->position, to->normal, tip.node, tip.branch, distance});
      tip.node = nodes_.size() - 1;
      tip.walker = *to;
      // The paper's steps are a tenth of a branch. Scaling keeps the curvature for any other.
      tip.walker.head(to->direction + (repulsion * 10 * step / tree_.branch_length) * *away);
    }
    return tip;
  }

  const Tree &tree_;
  const Surface &surface_;
  double clearance_, longest_step_;
  std::vector<Node> nodes_;
  std::vector<Branch> branches_;
  std::unordered_map<std::int64_t, std::vector<Index>> grid_;
};

void check(const Tree &tree, const Surface &surface) {
  const parameters::Section &keys = *tree.section;
  if (surface.triangles().empty())
    keys.key(tree.tags.empty() ? "Surface filename" : "Boundary tags")
        .fail("There are no triangles or quadrilaterals to grow on.");
  if (tree.fascicle_lengths.size() != tree.fascicle_angles.size())
    keys.key("Fascicle lengths")
        .fail(fmt::format("Give one for each of the {} fascicle angles.", tree.fascicle_angles.size()));
  for (const auto &[name, points] : {std::pair{"Root point", &tree.root}, {"Direction", &tree.direction}})
    if (points->size() > 1)
      keys.key(name).fail("A tree has only one.");
  if (const double size = norm(surface.bounds().size()); size > 1000 * tree.branch_length || size < tree.branch_length)
    keys.key("Branch length")
        .fail(fmt::format("Branches of {:g} m do not suit a surface that is {:.3g} m across. Check its scaling factor: "
                          "1e-3 for mm.",
                          tree.branch_length, size));
  if (tree.segment_length < tree.branch_length / 200)
    keys.key("Segment length").fail(fmt::format("Give at least {:g}: a 200th of a branch.", tree.branch_length / 200));
}

Walker place_root(const Tree &tree, const Surface &surface, const Surface *other) {
  const auto on_axis = [](const Surface &of) { return of.base() + 0.3 * (of.apex() - of.base()); };
  // The septum lies between the two ventricles' axes.
  const Surface &partner = other && !other->triangles().empty() ? *other : surface;
  const Point wanted = tree.root.empty() ? (on_axis(surface) + on_axis(partner)) / 2 : tree.root[0];
  Walker root = surface.nearest(wanted);
  if (!tree.root.empty() && !(norm(root.position - wanted) < norm(surface.bounds().size()) / 4))
    tree.section->key("Root point")
        .fail(fmt::format("{} is far from the surface, which spans {}. Give it in metres.", log::in_mm(wanted),
                          log::in_mm(surface.bounds())));
  if (!root.head(tree.direction.empty() ? surface.apex() - root.position : tree.direction[0]))
    tree.section->key("Direction").fail(fmt::format("Give one along the surface at {}.", log::in_mm(root.position)));
  return root;
}

} // namespace

mesh::Mesh grow_tree(const Tree &tree, const Surface &surface, const Surface *other) {
  check(tree, surface);
  const Growth growth(tree, surface, place_root(tree, surface, other));
  mesh::Mesh mesh = growth.lines();
  log::info(
      fmt::format("Grew a tree from {}: {} nodes and {} leaves, within a branch length of {:.0f} % of its surface.",
                  log::in_mm(mesh.points[0]), mesh.points.size(), std::ranges::count(mesh.point_fields[1].values, 1.),
                  100 * growth.coverage()));
  return mesh;
}

} // namespace tawara::purkinje

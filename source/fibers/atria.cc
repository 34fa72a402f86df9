#include <fmt/format.h>

#include <algorithm>

#include "fibers/arrays.h"
#include "fibers/frames.h"
#include "fibers/wall.h"
#include "tawara/fem/nodal.h"
#include "tawara/mesh/topology.h"

namespace tawara::fibers {
namespace {

/// The harmonic fields of an atrium, by their places in a list. The left atrium has no psi_w.
enum Coordinate : std::size_t { phi, psi_ab, psi_v, psi_r, psi_w };
constexpr std::array coordinate_names{"phi", "psi_ab", "psi_v", "psi_r", "psi_w"};
using Coordinates = std::vector<Scalars>;

struct Bundle {
  int number;
  Coordinate guide; ///< The fibres follow its level lines.
};

Vectors surface_normals(const fem::Space &space) {
  std::vector<Orientation> sums(space.points.size());
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const Point normal = surface_normal(space, cell);
    for (const Index node : space.nodes(cell))
      sums[node].add(direction_of(normal), norm(normal));
  }
  Vectors normals;
  for (const Orientation &sum : sums)
    normals.push_back(sum.direction());
  space.halo.update(normals);
  return normals;
}

/// What the two atria share (Piersanti et al. 2021): bundles chosen by thresholds, with no rotation through the wall.
/// On a surface mesh, its normal stands in for the gradient of phi.
class Atrium : public Source {
public:
  Fibers generate(Request &request) const override {
    const fem::Space &space = request.space;
    const bool is_solid = mpi::max(space.comm(), mesh::dimension(space.mesh)) == 3;
    Coordinates fields = arrays_.empty() ? solve(request, is_solid) : read(request, is_solid);

    std::vector<Vectors> gradients(fields.size());
    for (std::size_t f = 0; f < fields.size(); ++f)
      gradients[f] = f == phi && !is_solid ? surface_normals(space) : gradient(space, fields[f]);
    Vectors k(space.points.size());
    Scalars numbers(k.size());
    for (Index node = 0; node < k.size(); ++node) {
      const Bundle bundle = bundle_at([&](const Coordinate coordinate) { return fields[coordinate][node]; });
      k[node] = gradients[bundle.guide][node];
      numbers[node] = bundle.number;
    }

    Fibers fibers{nodal_field(space, wall_axes(space, std::move(gradients[phi]), std::move(k))), name_};
    fibers.field.transmural = fields[phi];
    for (std::size_t f = is_solid ? phi : psi_ab; f < fields.size(); ++f)
      fibers.scalars.push_back({coordinate_names[f], 1, std::move(fields[f])});
    fibers.scalars.push_back({"bundle", 1, std::move(numbers)});
    return fibers;
  }

protected:
  Atrium(std::string name, const std::size_t n_fields, Landmark tip)
      : name_(std::move(name)), n_fields_(n_fields), tip_(std::move(tip)) {}

  void declare_wall(parameters::Section &keys) {
    keys.add("Appendage", has_appendage_, "Whether the atrium has an appendage, with its tip at \"Apex\".");
    tip_.declare(keys, "Apex", "The tip of the appendage", "the vertex farthest from the rings");
    epi_.declare(keys, "epi", "the epicardium (not on a surface mesh)");
    endo_.declare(keys, "endo", "the endocardium (not on a surface mesh)");
    keys.add("Laplace fields", arrays_,
             fmt::format("Point arrays of the mesh that hold {}, in that order; a surface mesh has no phi. If they are "
                         "given, nothing is solved and no tags are needed.",
                         fmt::join(std::span(coordinate_names).first(n_fields_), ", ")));
  }

  static void declare_threshold(parameters::Section &keys, const std::string &bundle, double &value,
                                const std::string &meaning, const double lowest = 0) {
    keys.add("Tau bundle " + bundle, value, meaning + ". Unit: 1.").at_least(lowest).at_most(1);
  }

  virtual std::vector<const Tags *> rings() const = 0;
  /// Appends the fields after phi. The rings are in the order above; the tip is empty without an appendage.
  virtual void add_coordinates(Wall &wall, const std::vector<Region> &rings, const Region &tip,
                               Coordinates &fields) const = 0;
  virtual Bundle bundle_at(const std::function<double(Coordinate)> &value) const = 0;

private:
  Coordinates solve(Request &request, const bool is_solid) const {
    Wall wall(request);
    const std::size_t n = request.space.points.size();
    std::vector<Region> regions;
    Region openings{fem::NodeSet(n)}, outside{fem::NodeSet(n, 1)}, surface = outside;
    for (const Tags *ring : rings())
      openings = openings | regions.emplace_back(wall.surface(*ring));

    Coordinates fields(1);
    if (is_solid) {
      const Region endo = wall.surface(endo_);
      outside = wall.surface(epi_);
      surface = outside | endo;
      fields[phi] = wall.harmonic({{0, endo}, {1, outside}});
    } else {
      request.ignore(*epi_.key);
      request.ignore(*endo_.key);
    }
    Region tip{fem::NodeSet(n), tip_.key};
    if (has_appendage_)
      tip = wall.vertex(tip_, surface, [&] { return wall.highest(wall.remoteness(openings), outside); });
    else
      request.ignore(*tip_.key);
    add_coordinates(wall, regions, tip, fields);
    return fields;
  }

  Coordinates read(Request &request, const bool is_solid) const {
    request.ignore_solver();
    for (const parameters::Key *key : {&section->key("Appendage"), tip_.key, epi_.key, endo_.key})
      request.ignore(*key);
    for (const Tags *ring : rings())
      request.ignore(*ring->key);

    const fem::Space &space = request.space;
    const parameters::Key &key = section->key("Laplace fields");
    const std::vector<std::string> names = array_names(arrays_, space.mesh);
    Coordinates fields(is_solid ? 0 : 1);
    if (names.size() + fields.size() != n_fields_)
      key.fail(fmt::format("It takes the names of {} arrays: {}.", n_fields_ - fields.size(),
                           fmt::join(std::span(coordinate_names).first(n_fields_).subspan(fields.size()), ", ")));
    for (const std::string &name : names) {
      const mesh::Field *field = find_array(space.mesh.point_fields, name, 1);
      if (field == nullptr)
        key.fail(fmt::format("The mesh has no scalar \"{}\" at its points. {}", name, describe_arrays(space.mesh)));
      const auto is_finite = [](const double value) { return std::isfinite(value); };
      if (mpi::any(space.comm(), !std::all_of(field->values.begin(), field->values.end(), is_finite)))
        key.fail(fmt::format("The array \"{}\" has values that are not finite.", name));
      fields.push_back(fem::nodal_values(space, *field));
    }
    return fields;
  }

  std::string name_;
  std::size_t n_fields_;
  bool has_appendage_ = true;
  Landmark tip_;
  Tags epi_{"30"}, endo_{"10"};
  std::vector<std::string> arrays_;
};

class LeftAtrium : public Atrium {
public:
  LeftAtrium() : Atrium("Left atrium", 4, {{Point(83.868, 16.369, 45.989)}}) {}

  void declare(parameters::Section &keys) override {
    declare_wall(keys);
    right_veins_.declare(keys, "RPV", "the rings of the right pulmonary veins");
    left_veins_.declare(keys, "LPV", "the rings of the left pulmonary veins");
    mitral_.declare(keys, "MV", "the mitral ring");
    declare_threshold(keys, "MV", tau_mv_, "The mitral bundle is where psi_r is at least this");
    declare_threshold(keys, "LPV", tau_lpv_, "The bundle of the left veins is where psi_v is at least this");
    declare_threshold(keys, "RPV", tau_rpv_, "The bundle of the right veins is where psi_v is at most this");
  }

private:
  std::vector<const Tags *> rings() const override { return {&right_veins_, &left_veins_, &mitral_}; }

  void add_coordinates(Wall &wall, const std::vector<Region> &rings, const Region &tip,
                       Coordinates &fields) const override {
    const Region &rpv = rings[0], &lpv = rings[1], &mv = rings[2];
    fields.push_back(wall.harmonic({{-1, tip}, {2, rpv}, {1, mv}, {0, lpv}}));
    fields.push_back(wall.harmonic({{1, lpv}, {0, rpv}}));
    fields.push_back(wall.harmonic({{0, tip}, {1, mv}, {0, lpv}, {0, rpv}}));
  }

  Bundle bundle_at(const std::function<double(Coordinate)> &value) const override {
    if (value(psi_r) >= tau_mv_)
      return {1, psi_r}; // Mitral ring.
    if (value(psi_v) >= tau_lpv_)
      return {2, psi_v}; // Left veins.
    if (value(psi_v) <= tau_rpv_)
      return {3, psi_v}; // Right veins.
    return {4, psi_ab};  // Body, roof and appendage.
  }

  Tags right_veins_{"20"}, left_veins_{"50"}, mitral_{"40"};
  double tau_mv_ = 0.9, tau_lpv_ = 0.85, tau_rpv_ = 0.15;
};

/// The distances of the nodes from the plane through the centres of the three rings, positive towards the septum. That
/// is the side without the appendage, or else the left of someone upright who faces the valve.
Scalars septal_distances(const fem::Space &space, const Region &icv, const Region &scv, const Region &tv,
                         const Region &tip) {
  const Point origin = fem::centre(space, icv.nodes);
  const Point up = fem::centre(space, scv.nodes) - origin, forward = fem::centre(space, tv.nodes) - origin;
  Point normal = cross(up, forward);
  if (!(norm(normal) > 1e-3 * norm(up) * norm(forward)))
    tv.key->fail("The centres of this ring and the two caval rings lie on a line, so they define no roof.");
  normal = normal / norm(normal);
  if (mpi::any(space.comm(), std::find(tip.nodes.begin(), tip.nodes.end(), 1) != tip.nodes.end()) &&
      dot(fem::centre(space, tip.nodes) - origin, normal) > 0.1 * norm(up))
    normal = -normal;

  Scalars distances;
  for (const Point &point : space.points) {
    const double distance = dot(point - origin, normal);
    distances.push_back(std::abs(distance) > 1e-9 * space.edge_length.mean ? distance : 0);
  }
  return distances;
}

/// Of the three curves in which that plane cuts the wall, the one that joins the caval rings.
Region roof_line(const fem::Space &space, const Scalars &distances, const Region &icv, const Region &scv,
                 const Region &tv) {
  fem::NodeSet cut(distances.size());
  const double slack = 1e-9 * space.edge_length.mean;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    for (const auto &[i, j] : mesh::edges(space.mesh.cells.shapes[cell])) {
      const Index a = space.nodes(cell)[i], b = space.nodes(cell)[j];
      if (distances[a] * distances[b] <= 0)
        for (const auto &[end, other] : {std::pair(a, b), std::pair(b, a)})
          if (std::abs(distances[end]) <= std::abs(distances[other]) + slack)
            cut[end] = 1;
    }
  space.halo.update(cut);

  fem::NodeSet line = fem::connected_nodes(space, scv.nodes, fem::connected_nodes(space, icv.nodes, cut));
  const fem::NodeSet at_valve = fem::connected_nodes(space, tv.nodes, cut);
  for (Index node = 0; node < line.size(); ++node)
    line[node] = static_cast<char>(line[node] != 0 && at_valve[node] == 0);
  if (!mpi::any(space.comm(), std::find(line.begin(), line.end(), 1) != line.end()))
    tv.key->fail(
        "The plane through the centres of the three rings cuts no roof that joins the caval rings and avoids this "
        "one. Check the tags, or refine a mesh whose veins are only a cell or two wide.");
  return {std::move(line), scv.key};
}

class RightAtrium : public Atrium {
public:
  RightAtrium() : Atrium("Right atrium", 5, {}) {}

  void declare(parameters::Section &keys) override {
    declare_wall(keys);
    inferior_.declare(keys, "ICV", "the ring of the inferior caval vein");
    superior_.declare(keys, "SCV", "the ring of the superior caval vein");
    tricuspid_.declare(keys, "TV", "the tricuspid ring");
    declare_threshold(keys, "TV", tau_tv_, "The tricuspid bundle is where psi_r is at least this");
    declare_threshold(keys, "ICV", tau_icv_, "The bundle of the inferior vein is where psi_v is at least this");
    declare_threshold(keys, "SCV", tau_scv_, "The bundle of the superior vein is where psi_v is at most this");
    declare_threshold(keys, "RAW", tau_raw_, "The lower wall and septum are where psi_r is at least this");
    declare_threshold(keys, "CT minus", tau_ct_minus_, "The crista terminalis begins where psi_w is this", -1);
    declare_threshold(keys, "CT plus", tau_ct_plus_, "The crista terminalis ends where psi_w is this", -1);
    declare_threshold(keys, "IB", tau_ib_, "The intercaval bundle ends where psi_w is this", -1);
    declare_threshold(keys, "RAS", tau_ras_, "The upper septum ends where psi_w is this", -1);
  }

private:
  std::vector<const Tags *> rings() const override { return {&inferior_, &superior_, &tricuspid_}; }

  void add_coordinates(Wall &wall, const std::vector<Region> &rings, const Region &tip,
                       Coordinates &fields) const override {
    const Region &icv = rings[0], &scv = rings[1], &tv = rings[2];
    fields.push_back(wall.harmonic({{-1, tip}, {2, icv}, {1, tv}, {0, scv}}));
    fields.push_back(wall.harmonic({{0, tip}, {1, icv}, {0, scv}}));

    const Scalars distances = septal_distances(wall.space(), icv, scv, tv, tip);
    const Region top = roof_line(wall.space(), distances, icv, scv, tv);
    Region septal = tv, free_wall = tv;
    for (Index node = 0; node < distances.size(); ++node)
      (distances[node] >= 0 ? free_wall : septal).nodes[node] = 0;
    fields.push_back(wall.harmonic({{1, tv}, {0, top}}));
    fields.push_back(wall.harmonic({{1, septal}, {-1, free_wall}, {0, top}}));
  }

  Bundle bundle_at(const std::function<double(Coordinate)> &value) const override {
    const double r = value(psi_r), v = value(psi_v), w = value(psi_w);
    if (r >= tau_tv_)
      return {1, psi_r}; // Tricuspid ring.
    if (r < tau_raw_ && tau_ct_minus_ <= w && w <= tau_ct_plus_)
      return {2, psi_w}; // Crista terminalis.
    if (v >= tau_icv_ || v <= tau_scv_)
      return {3, psi_v}; // Caval veins.
    if (r >= tau_raw_)
      return w >= 0 ? Bundle{4, psi_r} : Bundle{5, psi_ab}; // Lower septum; isthmus, lower wall and appendage.
    if (w < tau_ct_minus_)
      return {6, psi_ab}; // Lateral wall.
    if (w < tau_ib_)
      return {7, psi_v};                                       // Intercaval bundle.
    return w > tau_ras_ ? Bundle{8, psi_r} : Bundle{9, psi_w}; // Middle and upper septum.
  }

  Tags inferior_{"20"}, superior_{"50"}, tricuspid_{"40"};
  double tau_tv_ = 0.9, tau_icv_ = 0.9, tau_scv_ = 0.1, tau_raw_ = 0.55;
  double tau_ct_minus_ = -0.18, tau_ct_plus_ = -0.1, tau_ib_ = 0.135, tau_ras_ = 0.35;
};

} // namespace

std::shared_ptr<Source> make_left_atrium() { return std::make_shared<LeftAtrium>(); }
std::shared_ptr<Source> make_right_atrium() { return std::make_shared<RightAtrium>(); }

} // namespace tawara::fibers

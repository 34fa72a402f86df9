#include <fmt/format.h>

#include <algorithm>

#include "fibers/arrays.h"
#include "fibers/source.h"
#include "fibers/transfer.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/fem/nodal.h"
#include "tawara/mesh/fiber_file.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/topology.h"

namespace tawara::fibers {
namespace {

using Geometry = Settings::Geometry;

/// The arrays of f0, s0 and n0, of which the last two may be null.
struct Arrays {
  std::array<const mesh::Field *, 3> fields{};
  bool at_points = true;

  bool has_sheets() const { return fields[1] != nullptr || fields[2] != nullptr; }
};

/// Fields that `attach` adds: the directions of a file of cell fibres, and the sums of an Orientation at the points.
/// Refinement may interpolate those linearly, which would let vectors of opposite signs cancel.
constexpr std::array file_arrays{"imported fiber", "imported sheet", "imported normal"};
constexpr std::array orientation_arrays{"fiber orientation", "sheet orientation"};

/// The arrays that the names find; the first must be there.
std::optional<Arrays> find_arrays(const mesh::Mesh &mesh, const std::array<std::vector<std::string>, 3> &names) {
  for (const std::string &fiber : names[0])
    for (const auto *fields : {&mesh.cell_fields, &mesh.point_fields}) {
      Arrays arrays{{find_array(*fields, fiber, 3)}, fields == &mesh.point_fields};
      for (int k = 1; k < 3; ++k)
        for (const std::string &name : names[k])
          arrays.fields[k] = arrays.fields[k] != nullptr ? arrays.fields[k] : find_array(*fields, name, 3);
      if (arrays.fields[0] != nullptr)
        return arrays;
    }
  return std::nullopt;
}

std::optional<Arrays> find_usual_arrays(const mesh::Mesh &mesh) {
  return find_arrays(mesh,
                     {{{"fiber", "fibers", "fibre", "fibres", "f0", "fiber_direction", "fiberOrientation", "FIB_DIR"},
                       {"sheet", "sheets", "fibers_transverse", "s0", "sheet_direction"},
                       {"sheet_normal", "fibers_normal", "n0"}}});
}

Samples samples_of(const Arrays &arrays) {
  Samples samples{arrays.at_points, arrays.has_sheets(), {}, {}};
  for (std::size_t item = 0; 3 * item < arrays.fields[0]->values.size(); ++item) {
    const auto read = [&](const int k) {
      if (arrays.fields[k] == nullptr)
        return Point();
      const double *values = &arrays.fields[k]->values[3 * item];
      return direction_of({values[0], values[1], values[2]});
    };
    const Point fiber = read(0);
    const auto is_across = [&](const Point &direction) { return norm(cross(direction, fiber)) > 1e-6; };
    const Point sheet = read(1), normal = read(2);
    samples.fibers.push_back(fiber);
    samples.sheets.push_back(is_across(sheet)    ? sheet
                             : is_across(normal) ? direction_of(cross(fiber, normal))
                                                 : Point());
  }
  return samples;
}

mesh::Field orientations_of(const char *name, const Vectors &directions) {
  mesh::Field field{name, 6, {}};
  for (const Point &direction : directions) {
    Orientation orientation;
    orientation.add(direction);
    field.values.insert(field.values.end(), orientation.sums.begin(), orientation.sums.end());
  }
  return field;
}

Vectors nodal_directions(const fem::Space &space, const mesh::Field &orientations) {
  const std::vector<double> sums = fem::nodal_values(space, orientations);
  Vectors directions(space.points.size());
  for (std::size_t node = 0; node < directions.size(); ++node) {
    Orientation orientation;
    std::copy_n(&sums[6 * node], 6, orientation.sums.begin());
    directions[node] = orientation.direction();
  }
  return directions;
}

/// How many nodes or cells, over all ranks, meet a condition.
template <typename Condition>
GlobalIndex count_where(const fem::Space &space, const bool at_points, const Condition &condition) {
  GlobalIndex count = 0;
  for (Index item = 0; item < (at_points ? space.n_owned() : space.mesh.cells.size()); ++item)
    count += (at_points || space.cell_is_owned[item] != 0) && condition(item) ? 1 : 0;
  return mpi::sum(space.comm(), count);
}

/// A cell without a direction takes the mean of those around its corners.
void fill_cell_gaps(const fem::Space &space, Vectors &directions) {
  std::vector<Orientation> around(space.points.size());
  for (Index cell = 0; cell < directions.size(); ++cell)
    for (const Index node : space.nodes(cell))
      around[node].add(directions[cell]);
  Vectors nodal(around.size());
  std::transform(around.begin(), around.end(), nodal.begin(), [](const Orientation &sum) { return sum.direction(); });
  space.halo.update(nodal);
  fill_gaps(space, nodal);
  for (Index cell = 0; cell < directions.size(); ++cell)
    if (directions[cell] == Point()) {
      Orientation mean;
      for (const Index node : space.nodes(cell))
        mean.add(nodal[node]);
      directions[cell] = mean.direction();
    }
}

/// Gives directions to the nodes or cells that have none. Returns whether any had one.
bool mend(const fem::Space &space, const bool at_points, Vectors &directions, const char *kind) {
  const auto n_gaps = [&] {
    return count_where(space, at_points, [&](const Index item) { return directions[item] == Point(); });
  };
  const GlobalIndex gaps = n_gaps(), total = at_points ? space.n_nodes : space.n_cells;
  if (gaps == 0 || gaps == total)
    return gaps == 0;
  (at_points ? fill_gaps : fill_cell_gaps)(space, directions);
  const char *items = at_points ? "nodes" : "cells";
  log::note(fmt::format("{} of {} {} have no {} direction (zero or not finite), and take that of their neighbours.",
                        gaps, total, items, kind));
  if (const GlobalIndex left = n_gaps(); left > 0)
    log::warning(fmt::format("{} {} lie in pieces of the mesh with no {} direction at all, and take an arbitrary one.",
                             left, items, kind));
  return true;
}

Field field_of(const fem::Space &space, const Samples &samples) {
  std::vector<Frame> frames(samples.fibers.size());
  for (std::size_t item = 0; item < frames.size(); ++item)
    if (samples.fibers[item] != Point())
      frames[item] = make_frame(samples.fibers[item], samples.sheets[item]);

  Field field;
  if (samples.at_points)
    field = nodal_field(space, std::move(frames));
  else
    field.at = [shared = std::make_shared<const std::vector<Frame>>(std::move(frames))](
                   const fem::QuadraturePoint &point) { return (*shared)[point.cell]; };
  if (!samples.has_sheets)
    field.at = [&space, given = std::move(field.at)](const fem::QuadraturePoint &point) {
      const Frame frame = given(point);
      const Point normal = surface_normal(space, point.cell);
      return normal == Point() ? frame : make_frame(frame.fiber, cross(normal, frame.fiber));
    };
  return field;
}

/// Fibres that were measured or computed elsewhere: in another file, or in the mesh's own arrays.
class Import : public Source {
public:
  void declare(parameters::Section &keys) override {
    keys.alias("From mesh");
    keys.add("VTU filename", file_,
             "A mesh or point cloud of any format that is read, with directions at its points or cells; or a .lon, "
             ".axi, .ortho or CEPS .msh file with a row for each cell of the mesh file.")
        .alias("Filename");
    keys.add("Array names", names_,
             "The arrays of f0, s0 and n0, or of the first one or two, here or for From mesh. If this is left as it "
             "is, other usual names serve too, such as fibers and f0.");
    keys.add("Geometry scaling factor", scaling_,
             "Multiplies that file's coordinates to give metres. Unit: m per file unit.")
        .above(0);
  }

  bool suits(const fem::Space &space) const override { return find_usual_arrays(space.mesh).has_value(); }

  void attach(const Settings &settings, mesh::Mesh &mesh, const bool is_first) const override {
    const bool may_choose = settings.geometry == Geometry::automatic;
    if (!may_choose && settings.geometry != Geometry::from_file && settings.geometry != Geometry::from_mesh)
      return;
    if (reads_file(settings)) {
      if (is_first && blaming_file([&] { return mesh::is_fiber_file(file_); }))
        attach_cell_fibers(mesh);
    } else if (const std::optional<Arrays> arrays = find(mesh); arrays && arrays->at_points) {
      const Samples samples = samples_of(*arrays);
      mesh.point_fields.push_back(orientations_of(orientation_arrays[0], samples.fibers));
      if (samples.has_sheets)
        mesh.point_fields.push_back(orientations_of(orientation_arrays[1], samples.sheets));
    }
  }

  Fibers generate(Request &request) const override {
    const fem::Space &space = request.space;
    request.ignore_solver();
    const bool from_file = reads_file(request.settings);
    const std::optional<Arrays> attached =
        find_arrays(space.mesh, {{{file_arrays[0]}, {file_arrays[1]}, {file_arrays[2]}}});
    if (!from_file || attached) {
      request.ignore(section->key("Geometry scaling factor"));
      request.ignore(section->key(from_file ? "Array names" : "VTU filename"));
    }
    Samples samples = !from_file ? own_samples(space) : attached ? samples_of(*attached) : foreign_samples(space);

    const std::string origin = from_file ? file_.string() : "the mesh";
    const parameters::Key &key = section->key(from_file ? "VTU filename" : "Array names");
    if (!mend(space, samples.at_points, samples.fibers, "fibre"))
      key.fail(fmt::format("All the fibres of {} are zero or not finite.", origin));
    samples.has_sheets = samples.has_sheets && mend(space, samples.at_points, samples.sheets, "sheet");
    if (!samples.has_sheets && request.purpose.needs_sheets && mpi::max(space.comm(), mesh::dimension(space.mesh)) == 3)
      key.fail(fmt::format(
          "There are fibres but no sheets in {}, and the transversal and normal conductivities differ. Make those two "
          "equal, or give the sheets too.",
          origin));
    return {field_of(space, samples), fmt::format("From {}, at the {}", origin, samples.at_points ? "nodes" : "cells")};
  }

private:
  bool reads_file(const Settings &settings) const {
    return settings.geometry == Geometry::from_file || (settings.geometry == Geometry::automatic && !file_.empty());
  }

  template <typename Action>
  std::invoke_result_t<Action> blaming_file(const Action &action) const {
    const parameters::Key &key = section->key("VTU filename");
    if (file_.empty())
      key.fail("Name the file with the fibres, or set \"Geometry type\" to From mesh for the mesh's own.");
    try {
      return action();
    } catch (const InputError &error) {
      key.fail(error.what());
    }
  }

  void attach_cell_fibers(mesh::Mesh &mesh) const {
    blaming_file([&] {
      std::vector<mesh::Field> fields = mesh::read_fiber_file(file_);
      for (std::size_t k = 0; k < fields.size(); ++k) {
        if (fields[k].values.size() != 3 * std::size_t{mesh.cells.size()})
          throw InputError(
              "{} has fibres for {} cells, but the mesh has {} before any refinement. If they belong to another mesh, "
              "name that mesh's file instead.",
              file_.string(), fields[k].values.size() / 3, mesh.cells.size());
        mesh.cell_fields.push_back({file_arrays.at(k), 3, std::move(fields[k].values)});
      }
    });
  }

  /// Every array that the user named must be there.
  std::optional<Arrays> find(const mesh::Mesh &mesh) const {
    const parameters::Key &key = section->key("Array names");
    if (!key.is_changed() || names_.empty())
      return find_usual_arrays(mesh);
    const std::vector<std::string> given = array_names(names_, mesh);
    if (given.size() > 3)
      key.fail("It takes at most three names: those of the fibre, the sheet and the normal.");
    std::array<std::vector<std::string>, 3> names;
    for (std::size_t k = 0; k < given.size(); ++k)
      names[k] = {given[k]};
    const std::optional<Arrays> arrays = find_arrays(mesh, names);
    for (std::size_t k = 0; arrays && k < given.size(); ++k)
      if (arrays->fields[k] == nullptr)
        return std::nullopt;
    return arrays;
  }

  Arrays require(const mesh::Mesh &mesh, const std::string &source) const {
    const std::optional<Arrays> arrays = find(mesh);
    if (const parameters::Key &key = section->key("Array names"); !arrays)
      key.fail(
          fmt::format("{} lacks {}. {}", source,
                      key.is_changed() && !names_.empty()
                          ? fmt::format("the vectors \"{}\", all at points or all at cells", fmt::join(names_, ", "))
                          : "a vector array with a usual name for fibres; give its name here",
                      describe_arrays(mesh)));
    return *arrays;
  }

  Samples own_samples(const fem::Space &space) const {
    const Arrays arrays = require(space.mesh, "The mesh");
    Samples samples = samples_of(arrays);
    if (arrays.at_points)
      for (const int k : {0, 1}) {
        Vectors &directions = k == 0 ? samples.fibers : samples.sheets;
        const mesh::Field *attached = find_array(space.mesh.point_fields, orientation_arrays[k], 6);
        directions = attached != nullptr ? nodal_directions(space, *attached)
                                         : nodal_directions(space, orientations_of("", directions));
      }
    return samples;
  }

  Samples foreign_samples(const fem::Space &space) const {
    mesh::Mesh source;
    Samples samples;
    mpi::on_root(space.comm(), [&] {
      blaming_file([&] {
        source = mesh::read(file_, {.material = "", .boundary = "", .guess = false});
        mesh::check_corners(source, file_.string());
        mesh::check_coordinates(source.points, file_.string());
      });
      samples = samples_of(require(source, file_.string()));
      if (samples.fibers.empty())
        section->key("VTU filename").fail(fmt::format("{} is empty.", file_.string()));
      source.point_fields.clear();
      source.cell_fields.clear();
      for (Point &point : source.points)
        point = scaling_ * point;
      check_bounds(mesh::bounds(source), space.bounds);
    });

    Transferred result = transfer(space, source, samples);
    const bool at_points = result.samples.at_points;
    const double far = std::max(3 * space.edge_length.mean, 0.05 * norm(space.bounds.size()));
    if (const GlobalIndex count = count_where(space, at_points, [&](Index k) { return result.distances[k] > far; }))
      section->key("VTU filename")
          .warn(fmt::format("{} {} are more than {:.3g} mm from the nearest fibre of this file, which they take. Check "
                            "that it belongs to this mesh.",
                            count, at_points ? "nodes" : "cells", 1e3 * far));
    return std::move(result.samples);
  }

  /// A piece of a heart may take its fibres from the whole, so the source may be much the larger.
  void check_bounds(const Bounds &source, const Bounds &target) const {
    const double size = norm(target.size()), ratio = norm(source.size()) / size;
    const Point margin = 0.1 * size * Point(1, 1, 1);
    const parameters::Key &key = section->key("Geometry scaling factor");
    const std::string message = fmt::format(
        "The fibres of {} span {}, and the mesh {}. This factor must turn the file's coordinates into metres: 1e-3 "
        "for millimetres.",
        file_.string(), log::in_mm(source), log::in_mm(target));
    if (!(ratio > 0.25 && ratio < 50) || !source.overlaps({target.lower - margin, target.upper + margin}))
      key.fail(message);
    if (ratio > 5)
      key.warn(message);
  }

  std::filesystem::path file_;
  std::vector<std::string> names_{"fiber", "sheet", "sheet_normal"};
  double scaling_ = 1;
};

} // namespace

std::shared_ptr<Source> make_import() { return std::make_shared<Import>(); }

} // namespace tawara::fibers

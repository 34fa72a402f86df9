#include "velocities.h"

#include <fmt/core.h>

#include <algorithm>

#include "bar.h"
#include "conductivities.h"
#include "simulation/budget.h"
#include "simulation/fiber_run.h"
#include "simulation/setup.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/quiet.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/topology.h"

namespace tawara::calibration {
namespace {

/// Beyond this many cubes of simplices, the walls of a slab no longer reach its middle.
constexpr int widest_bar = 12;

/// A volume's mesh, seen as a box along f0, s0 and n0.
struct Grid {
  int dimension = 1;
  bool has_simplices = false;
  Point spacing;
  Point widths{HUGE_VAL, HUGE_VAL, HUGE_VAL}; ///< Infinite where they are not known.
};

/// A large box would take longer to make than to tune. Returns the size that it had.
Point shrink_box(mesh::Settings &box) {
  const Point size = box.box_size;
  const Point divisions = mesh::box_divisions(box.box_size, box.box_spacing);
  for (int d = 0; d < 3; ++d)
    if (constexpr double enough = 2 * widest_bar; divisions[d] > enough)
      box.box_size[d] *= enough / divisions[d];
  return size;
}

/// By the mean edge of the cells of the highest dimension.
Grid typical_grid(const fem::Space &space, const tissue::Volume &volume) {
  const fem::CellWeight region = tissue::cells_of(space, volume);
  // The mean edge of the simplices of a unit square and of a unit cube.
  const std::array simplex_edge{0., 1., (2 + std::sqrt(2.)) / 3, (3 + 2 * std::sqrt(2.) + std::sqrt(3.)) / 6};
  std::array<double, 4> lengths{}, counts{}, simplices{};
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (space.cell_is_owned[cell] == 0 || region(cell) == 0)
      continue;
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    const int d = mesh::dimension(shape);
    for (const auto &[a, b] : mesh::edges(shape)) {
      const double length = norm(space.points[space.nodes(cell)[a]] - space.points[space.nodes(cell)[b]]);
      lengths[d] += length / (is_simplex(shape) ? simplex_edge[d] : 1);
      counts[d] += 1;
      simplices[d] += is_simplex(shape) ? 1 : 0;
    }
  }
  for (auto *sums : {&lengths, &counts, &simplices})
    mpi::reduce(space.comm(), MPI_SUM, *sums);
  const int d = counts[3] > 0 ? 3 : counts[2] > 0 ? 2 : 1;
  Grid grid{d, d > 1 && 2 * simplices[d] > counts[d], lengths[d] / counts[d] * Point(1, 1, 1)};
  if (d == 2)
    grid.widths[2] = 0;
  return grid;
}

/// A generated box with uniform fibres has a spacing for each direction, and a width for those along its axes.
void follow_box(const Settings &settings, const fem::Space &space, const Point &size, Grid &grid) {
  using Geometry = fibers::Settings::Geometry;
  if (settings.discretization.mesh.type == mesh::Settings::Type::file || grid.dimension == 1 ||
      (settings.fibers.geometry != Geometry::automatic && settings.fibers.geometry != Geometry::constant))
    return;
  Point edges;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    Bounds box;
    for (const Index node : space.nodes(cell))
      box.include(space.points[node]);
    for (int axis = 0; axis < 3; ++axis)
      edges[axis] = std::max(edges[axis], box.size()[axis]);
  }
  mpi::reduce(space.comm(), MPI_MAX, edges);

  const log::Quiet quiet;
  const fibers::Frame frame = fibers::generate(settings.fibers, space, {true, false, true}).field.at({});
  const std::array directions{frame.fiber, frame.sheet, frame.normal};
  for (int d = 0; d < 3; ++d) {
    double square = 0, share = 0;
    grid.widths[d] = HUGE_VAL;
    for (int axis = 0; axis < 3; ++axis) {
      const double part = directions[d][axis] * directions[d][axis];
      square += part * edges[axis] * edges[axis];
      share += edges[axis] > 0 ? part : 0;
      if (part > 0.999)
        grid.widths[d] = size[axis];
    }
    if (share > 1e-6)
      grid.spacing[d] = std::sqrt(square / share);
  }
}

/// With its x along a direction. Plane waves in a bulk of linear simplices are exactly those of a cable. Next to a wall
/// they are not, since the cubes' diagonals all lean one way, so a narrow box keeps its width.
Bar bar_along(const int direction, const Grid &grid, const int degree, const Point &diffusivities) {
  Bar bar{{}, {}, degree};
  bool is_narrow = false;
  for (int axis = 0; axis < 3; ++axis) {
    const int d = (direction + axis) % 3;
    bar.spacing[axis] = grid.spacing[d];
    bar.diffusivities[axis] = diffusivities[d];
    if (axis == 0 || grid.widths[d] == 0)
      continue;
    const double cubes = std::max(1., std::round(grid.widths[d] / grid.spacing[d]));
    is_narrow = is_narrow || cubes <= widest_bar;
    // Quadratic cells are dear, and lean much less.
    bar.across[axis - 1] = static_cast<int>(std::min<double>(cubes, degree == 1 ? widest_bar : 3));
  }
  if (!grid.has_simplices || grid.widths[direction] == 0 || (degree == 1 && !is_narrow))
    bar.across = {};
  return bar;
}

/// Finds the bar's diffusivity along x by secants in logarithms, within a bracket once there is one. Returns the speed.
double reach(const double target, Bar &bar, const tissue::Volume &volume, const tissue::Scheme &scheme,
             const char *direction) {
  struct Try {
    double diffusivity = 0, speed = 0;
  };
  constexpr double aim = 5e-4, acceptable = 5e-3;
  constexpr int most_tries = 30;
  double &diffusivity = bar.diffusivities[0];
  Try slow, fast, previous, best;
  for (int count = 0; count < most_tries; ++count) {
    const Try now{diffusivity, wave_speed(bar, volume, scheme, target)};
    (now.speed < target ? slow : fast) = now;
    if (now.speed > 0 && (best.speed == 0 || std::abs(now.speed - target) < std::abs(best.speed - target)))
      best = now;
    const bool is_bracketed = slow.diffusivity > 0 && fast.diffusivity > 0;
    if (std::abs(now.speed / target - 1) < aim || (is_bracketed && fast.diffusivity < (1 + aim) * slow.diffusivity))
      break;
    // Far above what the target needs, and what the spacing does: more will not help.
    const double width = front_width(volume, diffusivity);
    if (fast.speed == 0 && width > 4 * bar.spacing[0] &&
        width > 20 * 1e-3 * target * volume.cell.model->upstroke_duration)
      break;

    double exponent = 0.5; // Of the speed in the diffusivity, in a continuum.
    if (now.speed > 0 && previous.speed > 0)
      exponent =
          std::clamp(std::log(now.speed / previous.speed) / std::log(diffusivity / previous.diffusivity), .2, 5.);
    diffusivity *= now.speed > 0 ? std::clamp(std::pow(target / now.speed, 1 / exponent), 0.1, 10.) : 4;
    if (is_bracketed && !(diffusivity > slow.diffusivity && diffusivity < fast.diffusivity))
      diffusivity = std::sqrt(slow.diffusivity * fast.diffusivity);
    previous = now;
  }

  if (best.speed == 0)
    throw InputError(
        "No wave travels in \"{}\" at any conductivity. Check its cell model's constants and initial "
        "state with \"tawara cell\", and that pre-pacing ends at rest.",
        volume.label);
  if (std::abs(best.speed / target - 1) > acceptable)
    throw InputError(
        "{:g} m/s along {} cannot be reached in \"{}\" with a spacing of {:.3g} mm and a step of {:g} s. "
        "The nearest speed is {:.3g} m/s, at {:.4g} m^2/s. {}",
        target, direction, volume.label, 1e3 * bar.spacing[0], scheme.dt, best.speed, best.diffusivity,
        best.speed > target ? "Slower waves are blocked by the mesh: use a finer one."
                            : "Try a shorter Time step, or more excitable cells.");
  diffusivity = best.diffusivity;
  return best.speed;
}

/// What these cells and this conductivity give when the mesh resolves the front.
double resolved_speed(const Bar &bar, const tissue::Volume &volume, tissue::Scheme scheme, const double expected) {
  const double spacing = front_width(volume, bar.diffusivities[0]) / 10;
  scheme.mass = fem::Mass::blended;
  return wave_speed({{spacing, spacing, spacing}, bar.diffusivities}, volume, scheme, expected);
}

void report(const int d, const Bar &bar, const double speed, const tissue::Volume &volume,
            const tissue::Scheme &scheme) {
  const double resolved = resolved_speed(bar, volume, scheme, speed);
  log::info(fmt::format("  {}      {:.4f} m/s at {:.4e} m^2/s and {:.3g} mm; on a fine mesh, {:.3f} m/s",
                        direction_names[d], speed, bar.diffusivities[0], 1e3 * bar.spacing[0], resolved));
  const double width = front_width(volume, bar.diffusivities[0]), nodes_apart = bar.spacing[0] / bar.degree;
  if (nodes_apart > 3.2 * width || std::abs(speed / resolved - 1) > 0.15)
    log::warning(
        fmt::format("The mesh is too coarse along {} for the conductivity of \"{}\" to be physical: it makes "
                    "up for the mesh's error, and holds for this mesh only. Nodes are {:.2g} mm apart, and "
                    "the front is about {:.2g} mm wide.",
                    direction_names[d], volume.label, 1e3 * nodes_apart, 1e3 * width));
}

/// Replaces those of the diffusivities that the volume's cells use.
void tune_volume(const tissue::Volume &volume, const Grid &grid, const int degree, const tissue::Scheme &scheme,
                 const Point &targets, Point &diffusivities) {
  const int n_directions = grid.dimension == 1 ? 1 : 3;
  // Cables first: they are cheap, and tell each wider bar the conductivities across it.
  Point speeds;
  for (const bool as_cable : {true, false})
    for (int d = 0; d < n_directions; ++d) {
      if (as_cable) // A front takes about half an upstroke to pass its own width.
        diffusivities[d] = 1e-3 * volume.cell.model->upstroke_duration * targets[d] * targets[d] / 4;
      Bar bar = bar_along(d, grid, degree, diffusivities);
      const bool is_cable = bar.across == std::array{0, 0};
      if (as_cable)
        bar.across = {};
      if (as_cable || !is_cable)
        speeds[d] = reach(targets[d], bar, volume, scheme, direction_names[d]);
      diffusivities[d] = bar.diffusivities[0];
      if (!as_cable)
        report(d, bar, speeds[d], volume, scheme);
    }
}

void describe(const tissue::VolumeSettings &given, const tissue::Volume &volume, const Grid &grid, const int degree,
              const tissue::Scheme &scheme) {
  constexpr std::array shapes{"", "", "lines", "lines", "quadrilaterals", "triangles", "hexahedra", "tetrahedra"};
  log::info(fmt::format("Volume    \"{}\": {} on {} of degree {}, with steps of {:g} ms", volume.label,
                        volume.cell.model->name, shapes[2 * grid.dimension + (grid.has_simplices ? 1 : 0)], degree,
                        1e3 * scheme.dt));
  if (grid.dimension == 1)
    log::note("Lines conduct along f0 only, so the other two conductivities stay as they are.");
  if (!given.section->section("Fields").changed_keys().empty())
    log::note("The volume's Fields are left out: the speeds hold where its own constants do, with a factor of 1.");
  if (volume.is_bidomain || volume.is_augmented)
    log::note("The speeds are those of plane waves far from any bath, which see the two domains in series.");
  if (!given.ionic.make_other_cells().empty())
    log::note("With Cell type = All, the speeds are those of the epicardial cells.");
}

} // namespace

void tune_velocities(Settings &settings, const std::vector<std::size_t> &volumes, const Point &targets,
                     const std::optional<Point> &spacing, MPI_Comm comm) {
  mesh::Settings &given_mesh = settings.discretization.mesh;
  const auto is_absent = [](const mesh::Settings &m) {
    return m.type == mesh::Settings::Type::file && m.filename.empty();
  };
  if (is_absent(given_mesh) && is_absent(settings.fibers.discretization.mesh))
    given_mesh.type = mesh::Settings::Type::box;
  const auto whole_size =
      given_mesh.type == mesh::Settings::Type::box ? std::optional(shrink_box(given_mesh)) : std::nullopt;
  settings.scheme.check();
  budget::check_prepacing(settings);
  const fem::Space space = fiber_run::make_space(settings, comm, true);

  std::vector<tissue::Volume> list;
  {
    const log::Quiet quiet; // It would warn of the conductivities that are about to be replaced.
    list = tissue::make_volumes(settings.models, space);
  }
  for (std::size_t index = 0; index < list.size(); ++index) { // Only the cells that the bars use are paced.
    list[index].conducting = std::count(volumes.begin(), volumes.end(), index) > 0;
    list[index].other_cells.clear();
  }
  tissue::prepace(settings.models, settings.scheme.bdf_order, {}, volume_suffixes(settings), comm, list);

  for (const std::size_t index : volumes) {
    tissue::VolumeSettings &given = settings.models.volumes[index];
    Grid grid = typical_grid(space, list[index]);
    follow_box(settings, space, whole_size.value_or(space.bounds.size()), grid);
    grid.spacing = spacing.value_or(grid.spacing);
    describe(given, list[index], grid, space.degree, settings.scheme);
    Point values = diffusivities(given.conductivity);
    mpi::on_root(comm, [&] { tune_volume(list[index], grid, space.degree, settings.scheme, targets, values); });
    mpi::broadcast(comm, values);
    set_diffusivities(given.conductivity, values);
  }
}

} // namespace tawara::calibration

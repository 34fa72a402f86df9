#include "levels.h"

#include <algorithm>

#include "simulation/fiber_run.h"
#include "tawara/base/error.h"
#include "tawara/base/quiet.h"
#include "tawara/mesh/box.h"

namespace tawara::convergence {
namespace {

/// Another spacing numbers the nodes and cells afresh, whereas refinement carries along what is given by number.
bool can_change_spacing(const Settings &settings, const mesh::Settings &mesh) {
  return mesh.type == mesh::Settings::Type::box && !settings.stimuli.nodes.active &&
         settings.fibers.geometry != fibers::Settings::Geometry::from_file;
}

std::vector<Level> finer_boxes(const mesh::Settings &box, const int count, const double ratio) {
  const Point own = mesh::box_divisions(box.box_size, box.box_spacing), ones(1, 1, 1);
  const auto longest = std::max_element(own.begin(), own.end()) - own.begin();
  std::vector<Level> levels(count);
  Point cells = own;
  for (int k = 0; k < count; ++k) {
    const double factor = std::max(std::pow(ratio, k + 1), (cells[longest] + 1) / own[longest]);
    for (int d = 0; d < 3; ++d) {
      cells[d] = std::round(own[d] * factor);
      levels[k].box_spacing.push_back(cells[d] > 0 ? box.box_size[d] / cells[d] : box.box_spacing.front());
    }
    levels[k].space = dot(cells, ones) / dot(own, ones); // A thin side, whose rounding is coarse, counts for little.
  }
  return levels;
}

} // namespace

fem::Discretization discretization_of(const Settings &settings) {
  const log::Quiet quiet;
  return fiber_run::discretization_in_use(settings);
}

std::vector<Level> finer_meshes(const Settings &settings, const int count, const std::optional<double> ratio) {
  const mesh::Settings mesh = discretization_of(settings).mesh;
  if (can_change_spacing(settings, mesh))
    return finer_boxes(mesh, count, ratio.value_or(1.5));
  if (ratio.value_or(2) != 2)
    throw InputError(
        "This mesh can only be refined by halving its edges, so leave out --ratio. Other ratios need a Box with no "
        "stimulus on numbered nodes and no file of fibres.");
  std::vector<Level> levels;
  for (int k = 1; k <= count; ++k)
    levels.push_back({std::pow(2., k), 1, k, {}});
  return levels;
}

std::vector<Level> shorter_steps(const int count, const double ratio) {
  std::vector<Level> levels;
  for (int k = 1; k <= count; ++k)
    levels.push_back({1, std::pow(ratio, k), 0, {}});
  return levels;
}

void apply_level(const Level &level, Settings &settings) {
  const int refinements = discretization_of(settings).mesh.refinements + level.refinements;
  // Either subsection may be the one that gives the mesh.
  for (fem::Discretization *discretization : {&settings.discretization, &settings.fibers.discretization}) {
    discretization->partition_file.clear();
    if (level.refinements > 0)
      discretization->mesh.refinements = refinements;
    if (!level.box_spacing.empty())
      discretization->mesh.box_spacing = level.box_spacing;
  }

  // Long steps must shrink with the short ones, or their error would stay hidden.
  tissue::Scheme &scheme = settings.scheme;
  scheme.dt /= level.time;
  scheme.adaptive.longest /= level.time;
  scheme.adaptive.tolerance /= level.time * level.time;
  scheme.lazy.tolerance /= level.time * level.time;

  // What the solver leaves adds up over more steps and nodes. Unless it shrinks too, it spoils the order.
  constexpr double tightest = 1e-8;
  double &tolerance = scheme.solver.potential_tolerance;
  tolerance = std::max(tolerance / std::pow(level.space * level.time, 3), std::min(tolerance, tightest));
}

void keep_problem(const double spacing, Settings &settings) {
  for (tissue::VolumeSettings &volume : settings.models.volumes) {
    tissue::ConductivitySettings &given = volume.conductivity;
    given.thickness = given.thickness.value_or(spacing);
    given.cross_section = given.cross_section.value_or(spacing * spacing);
  }
  settings.output.accepts_far_probes = true;
}

} // namespace tawara::convergence
